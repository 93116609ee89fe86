//! What an instruction does with values, in the same terms for every version.

use std::sync::Arc;

pub type Name = Arc<str>;

/// The comments list an action's inputs, from the bottom of the stack up.
#[derive(Clone, Debug, PartialEq)]
pub enum Action {
    Constant(Constant),
    /// A place on the stack that holds no value of the program's.
    Null,
    Load(Variable),
    /// A variable is put aside while a comprehension uses its place.
    Save(Variable),
    /// The value.
    Store(Variable),
    /// The object.
    LoadAttribute(Name),
    /// `super`, the class, the object.
    LoadInherited(Name),
    /// The value, the object.
    StoreAttribute(Name),
    /// The container, the key.
    LoadItem,
    /// The value, the container, the key.
    StoreItem,
    /// The container, the key.
    DeleteItem,
    Unary(&'static str),
    /// An arithmetic operator, which ends in `=` if it works in place.
    Binary(&'static str),
    Compare(&'static str),
    /// A value for an f-string, with its conversion, and whether a format follows it.
    Format(Option<char>, bool),
    /// Its parts. A dict has a key and a value for each entry.
    Build(Shape, usize),
    /// So many values, then a tuple of their keys.
    BuildKeyed(usize),
    /// The container that is being built so far down, then an item, or a key and a value.
    Add(Shape, usize),
    /// The same, then a collection.
    Extend(Shape, usize),
    /// Its one input, as far as its content goes: a list made a tuple, or a value made ready for a test.
    Convert(&'static str),
    /// So many targets, and with a starred one so many after that. Output 0 is the first target's.
    Unpack(usize, Option<usize>),
    /// The callable, so many arguments, and perhaps a tuple with the names of the last ones.
    Call(usize, bool),
    /// The callable, a sequence of arguments, and a mapping if there is one. It takes so many places.
    CallUnpacked(usize),
    /// So many parts. The flags say which: 1 for defaults, 2 for those of keywords.
    Function(usize, u32),
    Import(Name),
    /// The module, which stays.
    ImportFrom(Name),
    /// The iterable or awaitable.
    Iterate,
    /// The iterator, which stays. It jumps once that is exhausted.
    Next,
    /// The iterator, which stays, and a value. It jumps with the iterator's result.
    Send,
    /// The value. It jumps if the test gives this.
    Branch(Test, bool),
    Jump,
    Yield,
    Return,
    Raise(usize),
    Reraise,
    /// The exception that a handler is entered with. It puts the earlier one below that.
    Caught,
    /// A context manager. It gives the method to leave it, and what entering gave.
    Enter,
    Copy(usize),
    Swap(usize),
    /// It takes and gives so many values, which are not followed.
    Other(usize, usize),
}

#[derive(Clone, Debug, PartialEq)]
pub enum Constant {
    /// By its index in `co_consts`.
    Listed(usize),
    /// As Python source.
    Spelled(Name),
}

#[derive(Clone, Debug, PartialEq)]
pub enum Variable {
    /// By its index among the frame's variables.
    Local(usize),
    Cell(usize),
    Global(Name),
    /// In the namespace of a module or a class body, or else a global.
    Named(Name),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Shape {
    List,
    Tuple,
    Set,
    Dict,
    Slice,
    Text,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Test {
    Truth,
    IsNone,
}

impl Action {
    /// How many values it takes from the top of the stack, and how many it puts there.
    fn counts(&self) -> (usize, usize) {
        use Action::*;
        match *self {
            Jump | Copy(_) | Swap(_) | Null => (0, 0),
            Constant(_) | Load(_) | Save(_) | ImportFrom(_) | Next => (0, 1),
            Store(_) | Branch(..) | Return | Reraise | Extend(..) => (1, 0),
            LoadAttribute(_) | Unary(_) | Convert(_) | Iterate | Send | Yield | Format(_, false) => (1, 1),
            Caught | Enter => (1, 2),
            StoreAttribute(_) | DeleteItem => (2, 0),
            LoadItem | Binary(_) | Compare(_) | Import(_) | Format(_, true) => (2, 1),
            StoreItem => (3, 0),
            LoadInherited(_) => (3, 1),
            Add(shape, _) => (if shape == Shape::Dict { 2 } else { 1 }, 0),
            Build(_, count) | CallUnpacked(count) | Function(count, _) => (count, 1),
            BuildKeyed(count) => (count + 1, 1),
            Unpack(before, after) => (1, before + after.map_or(0, |after| after + 1)),
            Call(count, has_names) => (count + 2 + usize::from(has_names), 1),
            Raise(count) => (count, 0),
            Other(taken, given) => (taken, given),
        }
    }

    /// Carries it out on a stack in which `None` is a null, and gives its inputs without the nulls.
    /// `None` if the stack is too short.
    pub fn apply<T: Clone>(&self, stack: &mut Vec<Option<T>>, output: impl Fn(usize) -> T) -> Option<Vec<T>> {
        /// No code has more on its stack, so only a damaged argument asks for that.
        const DEEPEST: usize = 1 << 12;
        let (taken, given) = self.counts();
        let mut inputs: Vec<_> = stack.drain(stack.len().checked_sub(taken)?..).flatten().collect();
        let (top, below) = (stack.len().wrapping_sub(1), |depth: usize| stack.len().checked_sub(depth));
        match *self {
            _ if stack.len() + given > DEEPEST => return None,
            Action::Null => stack.push(None),
            Action::Copy(depth) => stack.push(stack.get(below(depth)?)?.clone()),
            Action::Swap(depth) => below(depth).filter(|_| depth > 0).map(|other| stack.swap(top, other))?,
            Action::Add(_, depth) | Action::Extend(_, depth) => {
                let place = below(depth)?;
                inputs.insert(0, stack.get_mut(place)?.replace(output(0))?);
            }
            Action::Next | Action::Send | Action::ImportFrom(_) => {
                inputs.insert(0, stack.iter().rev().flatten().next()?.clone())
            }
            Action::Unpack(..) => {
                stack.extend((0..given).rev().map(|index| Some(output(index))));
                return Some(inputs);
            }
            _ => {}
        }
        stack.extend((0..given).map(|index| Some(output(index))));
        Some(inputs)
    }

    /// Whether the next action never runs after it.
    pub fn ends_block(&self) -> bool {
        matches!(self, Action::Jump | Action::Return | Action::Raise(_) | Action::Reraise)
    }

    pub fn is_call(&self) -> bool {
        matches!(self, Action::Call(..) | Action::CallUnpacked(_))
    }
}
