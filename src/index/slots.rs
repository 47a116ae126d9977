//! A zeroed array that is read at random. A large one asks for huge pages, since finding the page
//! would otherwise take as long as the read.

use std::ops::{Deref, DerefMut};

use bytemuck::Pod;
use memmap2::MmapMut;

const HUGE_PAGE: usize = 2 << 20;

pub enum Slots<T> {
    Small(Vec<T>),
    Mapped(MmapMut, usize),
}

impl<T: Pod> Slots<T> {
    pub fn new(len: usize) -> Self {
        let bytes = len * size_of::<T>();
        let mapped = (cfg!(target_os = "linux") && bytes >= HUGE_PAGE * 3 / 4)
            .then(|| MmapMut::map_anon(bytes.next_multiple_of(HUGE_PAGE)));
        let Some(Ok(pages)) = mapped else { return Slots::Small(vec![T::zeroed(); len]) };
        #[cfg(target_os = "linux")]
        drop(pages.advise(memmap2::Advice::HugePage));
        Slots::Mapped(pages, bytes)
    }
}

impl<T: Pod> Deref for Slots<T> {
    type Target = [T];

    #[inline]
    fn deref(&self) -> &[T] {
        match self {
            Slots::Small(slots) => slots,
            Slots::Mapped(pages, bytes) => bytemuck::cast_slice(&pages[..*bytes]),
        }
    }
}

impl<T: Pod> DerefMut for Slots<T> {
    #[inline]
    fn deref_mut(&mut self) -> &mut [T] {
        match self {
            Slots::Small(slots) => slots,
            Slots::Mapped(pages, bytes) => bytemuck::cast_slice_mut(&mut pages[..*bytes]),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn slots_of_either_size_start_as_zeros_and_keep_what_is_written() {
        for len in [0, 5, HUGE_PAGE / 8 + 3] {
            let mut slots = Slots::<u64>::new(len);
            assert_eq!(*slots, vec![0; len]);
            slots.iter_mut().zip(7..).for_each(|(slot, value)| *slot = value);
            assert!(slots.iter().copied().eq(7..7 + len as u64));
        }
    }
}
