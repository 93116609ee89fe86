//! The objects that a record names.

use crate::trace::{Activation, Change, Content, Id, Record, Value};

#[inline]
pub fn of_record(record: &Record<'_>, mention: &mut impl FnMut(Id)) {
    match *record {
        Record::Line { .. } | Record::Thread { .. } | Record::Output { .. } | Record::Breakpoint => {}
        Record::Call { activation, .. } => of_frames(&[activation], mention),
        Record::Stack { frames } => of_frames(frames, mention),
        Record::Return { value, .. }
        | Record::Exception { exception: value, .. }
        | Record::Failure { exception: value, .. }
        | Record::Native { callable: value, .. } => of_values(&[value], mention),
        Record::Instruction { stack, .. } => of_values(stack, mention),
        Record::Late { object, .. } => mention(object),
        Record::Define(definition) => {
            of_values(&[Value::object(definition.id), definition.class], mention);
            of_values(definition.attributes.as_flattened(), mention);
            match definition.content {
                Content::Empty | Content::Bytes(_) => {}
                Content::Items(items) => of_values(items, mention),
                Content::Entries(entries) => of_values(entries.as_flattened(), mention),
                Content::Edited { base, .. } => mention(base),
            }
        }
        Record::Change { object, change } => {
            mention(object);
            match change {
                Change::SpliceBytes { .. } => {}
                Change::SpliceItems { items, .. } => of_values(items, mention),
                Change::PutEntry { key, value } | Change::PutAttribute { name: key, value } => {
                    of_values(&[key, value], mention)
                }
                Change::SetItem { value, .. }
                | Change::RemoveEntry { key: value }
                | Change::MoveEntry { key: value, .. }
                | Change::RemoveAttribute { name: value } => of_values(&[value], mention),
            }
        }
    }
}

pub fn of_frames(frames: &[Activation], mention: &mut impl FnMut(Id)) {
    for frame in frames {
        [frame.frame, frame.code].into_iter().chain(frame.via).for_each(&mut *mention);
    }
}

#[inline]
fn of_values(values: &[Value], mention: &mut impl FnMut(Id)) {
    values.iter().filter_map(|value| value.id()).for_each(mention);
}
