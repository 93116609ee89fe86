//! The byte codes of a chunk: the tag of each record, the form of each value, and a definition's flags.

use crate::trace::{Cause, Gap};

/// The byte that starts a record.
pub mod tag {
    pub const LINE: u8 = 0;
    pub const CALL: u8 = 1;
    pub const RETURN: u8 = 2;
    pub const SUSPEND: u8 = 3;
    pub const UNWIND: u8 = 4;
    pub const EXCEPTION: u8 = 5;
    pub const INSTRUCTION: u8 = 6;
    pub const NATIVE_CALL: u8 = 7;
    pub const NATIVE_RETURN: u8 = 8;
    pub const NATIVE_EXCEPTION: u8 = 9;
    pub const THREAD: u8 = 10;
    pub const STACK: u8 = 11;
    pub const STDOUT: u8 = 12;
    pub const STDERR: u8 = 13;
    pub const BREAKPOINT: u8 = 14;
    pub const FAILURE: u8 = 15;
    pub const FATAL_FAILURE: u8 = 16;
    pub const LATE: u8 = 17;
    pub const SET_VARIABLE: u8 = 18;
    pub const SET_ITEM: u8 = 19;
    pub const SPLICE_ITEMS: u8 = 20;
    pub const SPLICE_BYTES: u8 = 21;
    pub const PUT_ENTRY: u8 = 22;
    pub const REMOVE_ENTRY: u8 = 23;
    pub const MOVE_FIRST: u8 = 24;
    pub const MOVE_LAST: u8 = 25;
    pub const PUT_ATTRIBUTE: u8 = 26;
    pub const REMOVE_ATTRIBUTE: u8 = 27;
    pub const DEFINE_EMPTY: u8 = 28;
    pub const DEFINE_ITEMS: u8 = 29;
    pub const DEFINE_ENTRIES: u8 = 30;
    pub const DEFINE_BYTES: u8 = 31;
    pub const DEFINE_EDITED: u8 = 32;
}

/// The byte that starts a value. Those below [`form::SAME`] index [`SINGLETONS`](super::model::SINGLETONS).
pub mod form {
    /// The prediction.
    pub const SAME: u8 = 6;
    /// The predicted integer plus one.
    pub const SUCCESSOR: u8 = 7;
    /// The predicted integer plus a number in the column of integers.
    pub const INTEGER: u8 = 8;
    pub const FLOAT: u8 = 9;
    /// The identity after the highest one so far.
    pub const FRESH: u8 = 10;
    /// The identity is in the column of references.
    pub const ABSOLUTE: u8 = 11;
    /// Its distance from the newest identity is in the column of references.
    pub const RELATIVE: u8 = 12;
    /// How far back it was last named is in the column of references.
    pub const REPEAT: u8 = 13;
    /// From here up: the newest identity, the one before it, and so on.
    pub const YOUNG: u8 = 16;
}

/// The lowest two bits of a definition's flags index this.
pub const CAUSES: [Cause; 4] = [Cause::New, Cause::Changed, Cause::Restated, Cause::Revealed];
/// The other bits index this.
pub const GAPS: [Option<Gap>; 8] = [
    None,
    Some(Gap::Depth),
    Some(Gap::Size),
    Some(Gap::Opaque),
    Some(Gap::Redacted),
    Some(Gap::Gone),
    Some(Gap::Shared),
    Some(Gap::Unfollowed),
];

#[inline]
pub fn flags(cause: Cause, gap: Option<Gap>) -> u8 {
    let cause = CAUSES.iter().position(|known| *known == cause).unwrap_or_default();
    let gap = GAPS.iter().position(|known| *known == gap).unwrap_or_default();
    (cause | gap << 2) as u8
}

/// A gap from a later version reads as [`Gap::Opaque`].
#[inline]
pub fn split_flags(flags: u8) -> (Cause, Option<Gap>) {
    (CAUSES[usize::from(flags & 3)], GAPS.get(usize::from(flags >> 2)).copied().unwrap_or(Some(Gap::Opaque)))
}
