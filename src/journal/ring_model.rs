//! Runs the ring's code under loom, which tries each interleaving and each stale read that the orderings allow. That
//! covers processors that reorder more than x86 does, such as ARM.

use std::rc::Rc;
use std::sync::atomic::Ordering;

use loom::cell::Cell;
use loom::sync::atomic::AtomicU64;
use loom::thread;

use super::ring::{Drained, Header, Producer, Ring, Waiter, Word, drain};

impl Word for AtomicU64 {
    fn load(&self, order: Ordering) -> u64 {
        AtomicU64::load(self, order)
    }

    fn store(&self, value: u64, order: Ordering) {
        AtomicU64::store(self, value, order);
    }
}

/// A slot is no atomic here, so loom fails on any two uses of it that the header does not put in order.
impl Word for Cell<u64> {
    fn load(&self, _: Ordering) -> u64 {
        self.get()
    }

    fn store(&self, value: u64, _: Ordering) {
        self.set(value);
    }
}

#[derive(Default)]
struct Memory {
    header: Header<AtomicU64>,
    slots: [Cell<u64>; 2],
}

impl Ring for Rc<Memory> {
    type Word = AtomicU64;
    type Slot = Cell<u64>;
    const CAPACITY: usize = 2;

    fn header(&self) -> &Header<AtomicU64> {
        &self.header
    }

    fn slots(&self) -> &[Cell<u64>] {
        &self.slots
    }
}

struct Yielding;

impl Waiter for Yielding {
    fn wait(&mut self, _: u64) -> Result<(), String> {
        thread::yield_now();
        Ok(())
    }
}

type Writer = Producer<Rc<Memory>, Yielding>;

/// Each end on a thread of its own.
fn check(write: fn(&mut Writer, &Header<AtomicU64>), read: fn(&Rc<Memory>)) {
    let mut model = loom::model::Builder::new();
    model.preemption_bound = Some(3);
    // Loom's own first thread has a stack that is too small for a header.
    let both = move || {
        let ring = Rc::new(Memory::default());
        let other = ring.clone();
        let writer = thread::spawn(move || write(&mut Producer::new(other.clone(), Yielding), &other.header));
        read(&ring);
        writer.join().unwrap();
    };
    model.check(move || thread::Builder::new().stack_size(1 << 16).spawn(both).unwrap().join().unwrap());
}

/// Drains the ring until `is_done`, and gives all the words with the last result.
fn read_until(ring: &Rc<Memory>, is_done: impl Fn(usize, &Drained) -> bool) -> (Vec<u64>, Drained) {
    let mut taken = Vec::new();
    loop {
        let drained = drain(ring, &mut taken, |_| Ok::<_, ()>(())).unwrap();
        if is_done(taken.len(), &drained) {
            return (taken.iter().map(|word| word.to_bits()).collect(), drained);
        }
        thread::yield_now();
    }
}

#[test]
fn words_arrive_in_order_and_none_is_overwritten_before_it_is_read() {
    check(
        |writer, _| {
            for words in [&[1][..], &[2, 3, 4, 5]] {
                writer.put(words);
                writer.publish();
            }
        },
        |ring| assert_eq!(read_until(ring, |count, _| count >= 5).0, [1, 2, 3, 4, 5]),
    );
}

#[test]
fn an_exit_is_seen_only_after_all_that_came_before_it() {
    check(
        |writer, header| {
            writer.put(&[1, 2]);
            writer.publish();
            header.exiting(-7);
        },
        |ring| {
            let (words, drained) = read_until(ring, |_, drained| drained.exit_status.is_some());
            assert_eq!((words, drained.exit_status), (vec![1, 2], Some(-7)));
        },
    );
}

#[test]
fn a_stop_is_seen_with_its_whole_reason_and_after_all_words() {
    check(
        |writer, header| {
            writer.put(&[1, 2]);
            writer.publish();
            header.stopped.0.set("longer than a word");
        },
        |ring| {
            let (words, drained) = read_until(ring, |_, drained| drained.stopped.is_some());
            assert_eq!((words, drained.stopped.as_deref()), (vec![1, 2], Some("longer than a word")));
        },
    );
}

#[test]
fn a_writer_that_waits_for_room_learns_why_it_was_abandoned() {
    check(
        |writer, _| {
            writer.put(&[1, 2, 3, 4, 5]);
            assert_eq!(writer.broken(), Some("the disk is full"));
        },
        |ring| {
            drain(ring, &mut Vec::new(), |_| Ok::<_, ()>(())).unwrap();
            ring.header.abandoned.0.set("the disk is full");
        },
    );
}
