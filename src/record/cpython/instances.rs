//! Where an instance keeps its attributes. Reading them never makes it a `__dict__`.

use super::layout::InlineValues;
use super::raw::{Raw, before};
use super::tables::{Keys, Values};
use super::types::{BASIC_SIZE, DICT_OFFSET, flag};
use super::{Obj, Type, layout};

pub enum Storage {
    Nothing,
    Inline(Values),
    Dict(Obj),
}

unsafe extern "C" {
    fn _PyObject_GetDictPtr(object: Obj) -> usize;
}

impl Type {
    /// Whether its instances can have attributes besides slots.
    pub fn has_dicts(self) -> bool {
        self.has(flag::MANAGED_DICT) || self.raw().get::<isize>(DICT_OFFSET) != 0
    }
}

impl Obj {
    #[inline]
    pub fn storage(self) -> Storage {
        let class = self.class();
        if !class.has(flag::MANAGED_DICT) {
            let place = match class.raw().get::<isize>(DICT_OFFSET) {
                0 => return Storage::Nothing,
                offset @ 1.. => self.raw().at(offset as usize),
                // SAFETY: the object is alive, and without a managed dict this only works out an address.
                _ => Raw(unsafe { _PyObject_GetDictPtr(self) }),
            };
            return place.get::<Option<Obj>>(0).map_or(Storage::Nothing, Storage::Dict);
        }
        let dict: usize = self.raw().get(before(24));
        let values = match layout().inline_values() {
            InlineValues::TaggedPointer if dict & 1 != 0 => Some(Raw(dict + 1)),
            _ if dict != 0 => return Obj::at(dict).map_or(Storage::Nothing, Storage::Dict),
            InlineValues::OwnPointer => self.raw().follow(before(32)),
            InlineValues::Embedded if class.has(flag::INLINE_VALUES) => {
                const VALID: usize = 3;
                Some(self.raw().at(class.raw().get(BASIC_SIZE))).filter(|values| values.get::<u8>(VALID) != 0)
            }
            _ => None,
        };
        let shared =
            |values| Some(Values { keys: Keys(class.raw().follow(layout().type_shared_keys)?), values });
        values.and_then(shared).map_or(Storage::Nothing, Storage::Inline)
    }

    /// A field at an offset that [`Type::members`] gave for this object's class.
    #[inline(always)]
    pub fn member(self, offset: usize) -> Option<Obj> {
        self.field(offset)
    }
}
