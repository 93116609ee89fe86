//! Reads a record from the words that the decoder checked and laid out.

use super::codes::{self, tag};
use crate::trace::{
    Activation, Change, Content, Definition, Exit, Gap, Id, Kind, NativeEvent, Record, Stream, Value,
};

pub struct Words<'a> {
    /// From the record's first word on.
    pub words: &'a [Value],
    pub text: &'a [u8],
    pub activations: &'a [Activation],
}

impl<'a> Words<'a> {
    #[inline]
    pub fn record(mut self, tag: u8) -> Record<'a> {
        match tag {
            tag::LINE => Record::Line { offset: self.small() },
            tag::CALL => {
                Record::Call { caller_offset: self.small(), activation: self.activations[self.index()] }
            }
            tag::RETURN => self.leave(Exit::Return),
            tag::SUSPEND => self.leave(Exit::Suspend),
            tag::UNWIND => self.leave(Exit::Unwind),
            tag::EXCEPTION => Record::Exception { offset: self.small(), exception: self.value() },
            tag::INSTRUCTION => Record::Instruction { offset: self.small(), stack: self.items() },
            tag::NATIVE_CALL => Record::Native { event: NativeEvent::Call, callable: self.value() },
            tag::NATIVE_RETURN => Record::Native { event: NativeEvent::Return, callable: self.value() },
            tag::NATIVE_EXCEPTION => Record::Native { event: NativeEvent::Exception, callable: self.value() },
            tag::THREAD => Record::Thread { number: self.small() },
            tag::STACK => Record::Stack { frames: &self.activations[self.index()..][..self.index()] },
            tag::STDOUT => Record::Output { stream: Stream::Stdout, bytes: self.text() },
            tag::STDERR => Record::Output { stream: Stream::Stderr, bytes: self.text() },
            tag::BREAKPOINT => Record::Breakpoint,
            tag::FAILURE | tag::FATAL_FAILURE => Record::Failure {
                exception: self.value(),
                steps_ago: self.number(),
                fatal: tag != tag::FAILURE,
            },
            tag::LATE => Record::Late { object: self.id(), steps_ago: self.number() },
            tag::SET_VARIABLE..tag::DEFINE_EMPTY => {
                Record::Change { object: self.id(), change: self.change(tag) }
            }
            _ => Record::Define(self.definition(tag)),
        }
    }

    fn leave(&mut self, exit: Exit) -> Record<'a> {
        Record::Return { offset: self.small(), value: self.value(), exit }
    }

    fn change(&mut self, tag: u8) -> Change<'a> {
        match tag {
            tag::SET_VARIABLE | tag::SET_ITEM => {
                Change::SetItem { index: self.number(), value: self.value() }
            }
            tag::SPLICE_ITEMS => {
                Change::SpliceItems { start: self.number(), removed: self.number(), items: self.items() }
            }
            tag::SPLICE_BYTES => {
                Change::SpliceBytes { start: self.number(), removed: self.number(), bytes: self.text() }
            }
            tag::PUT_ENTRY => Change::PutEntry { key: self.value(), value: self.value() },
            tag::REMOVE_ENTRY => Change::RemoveEntry { key: self.value() },
            tag::MOVE_FIRST => Change::MoveEntry { key: self.value(), last: false },
            tag::MOVE_LAST => Change::MoveEntry { key: self.value(), last: true },
            tag::PUT_ATTRIBUTE => Change::PutAttribute { name: self.value(), value: self.value() },
            _ => Change::RemoveAttribute { name: self.value() },
        }
    }

    fn definition(&mut self, tag: u8) -> Definition<'a> {
        let (id, [kind, flags, ..], class) = (self.id(), self.number().to_le_bytes(), self.value());
        let content = match tag {
            tag::DEFINE_EMPTY => Content::Empty,
            tag::DEFINE_ITEMS => Content::Items(self.items()),
            tag::DEFINE_ENTRIES => Content::Entries(self.pairs()),
            tag::DEFINE_BYTES => Content::Bytes(self.text()),
            _ => Content::Edited {
                base: self.id(),
                start: self.number(),
                removed: self.number(),
                bytes: self.text(),
            },
        };
        let (cause, gap) = codes::split_flags(flags);
        // A kind from a later version is an instance with state that this one cannot read.
        let (kind, gap) =
            Kind::from_number(kind).map_or((Kind::Instance, Some(Gap::Opaque)), |kind| (kind, gap));
        Definition { id, cause, kind, class, gap, content, attributes: self.pairs() }
    }

    #[inline]
    fn value(&mut self) -> Value {
        self.take(1)[0]
    }

    #[inline]
    fn take(&mut self, count: usize) -> &'a [Value] {
        let taken;
        (taken, self.words) = self.words.split_at(count);
        taken
    }

    fn number(&mut self) -> u64 {
        self.value().to_bits()
    }

    fn small(&mut self) -> u32 {
        self.number() as u32
    }

    fn index(&mut self) -> usize {
        self.number() as usize
    }

    fn id(&mut self) -> Id {
        Id(self.number())
    }

    fn items(&mut self) -> &'a [Value] {
        let count = self.index();
        self.take(count)
    }

    fn pairs(&mut self) -> &'a [[Value; 2]] {
        self.items().as_chunks().0
    }

    fn text(&mut self) -> &'a [u8] {
        &self.text[self.index()..self.index()]
    }
}
