//! Where an instance keeps its attributes. Reading them never makes it a `__dict__`.

use super::layout::InlineValues;
use super::raw::Ptr;
use super::structs::*;
use super::tables::{Keys, Values};
use super::types::flag;
use super::{Obj, Type, layout};

pub enum Storage {
    Nothing,
    Inline(Values),
    Dict(Obj),
}

unsafe extern "C" {
    fn _PyObject_GetDictPtr(object: Obj) -> Option<Ptr<Reference>>;
}

impl Type {
    /// Whether its instances can have attributes besides slots.
    pub fn has_dicts(self) -> bool {
        self.has(flag::MANAGED_DICT) || self.get(PyTypeObject::TP_DICTOFFSET) != 0
    }
}

impl Obj {
    #[inline]
    pub fn storage(self) -> Storage {
        let class = self.class();
        if !class.has(flag::MANAGED_DICT) {
            let place = match class.get(PyTypeObject::TP_DICTOFFSET) {
                0 => None,
                // SAFETY: the type says that the dict is there.
                offset @ 1.. => Some(unsafe { self.0.shifted(offset) }),
                // SAFETY: the object is alive, and without a managed dict this only works out an address.
                _ => unsafe { _PyObject_GetDictPtr(self) },
            };
            return place.and_then(Ptr::read).map_or(Storage::Nothing, Storage::Dict);
        }
        // SAFETY: an object with a managed dict has the words before it, and `inline_values` says what they
        // hold in this version.
        let values = unsafe {
            let header = self.0.cast::<PreHeader>();
            let dict = header.get(PreHeader::DICT_OR_VALUES);
            match layout().inline_values() {
                InlineValues::TaggedPointer if dict & 1 != 0 => Ptr::new(dict + 1),
                _ if dict != 0 => return Obj::at(dict).map_or(Storage::Nothing, Storage::Dict),
                InlineValues::OwnPointer => header.get(PreHeader::VALUES),
                InlineValues::Embedded if class.has(flag::INLINE_VALUES) => {
                    let values = self.0.shifted::<EmbeddedValues>(class.basic_size() as isize);
                    (values.get(EmbeddedValues::VALID) != 0).then(|| values.cast())
                }
                _ => None,
            }
        };
        let shared =
            |values| Some(Values { keys: Keys(class.heap_part()?.get(layout().type_shared_keys)?), values });
        values.and_then(shared).map_or(Storage::Nothing, Storage::Inline)
    }
}
