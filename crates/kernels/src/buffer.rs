//! Zeroed, page-aligned memory.

use std::alloc::{Layout, handle_alloc_error};
use std::marker::PhantomData;
use std::ops::{Deref, DerefMut};

use bytemuck::Pod;
use memmap2::MmapMut;

/// Zeros that are to be written in no order, in huge pages where the system grants them.
pub fn zeroed_for_scattering<T: Pod>(len: usize) -> Vec<T> {
    #[cfg_attr(not(target_os = "linux"), allow(unused_mut))]
    let mut zeros: Vec<T> = bytemuck::zeroed_vec(len);
    #[cfg(target_os = "linux")]
    {
        const HUGE_PAGE: usize = 1 << 21;
        let bytes: &mut [u8] = bytemuck::cast_slice_mut(&mut zeros);
        let aligned = bytes.as_ptr().align_offset(HUGE_PAGE).min(bytes.len());
        let (start, len) = (bytes[aligned..].as_mut_ptr(), (bytes.len() - aligned) / HUGE_PAGE * HUGE_PAGE);
        // SAFETY: the range lies within the vector, and this advice changes neither its content nor its mapping.
        _ = unsafe { rustix::mm::madvise(start.cast(), len, rustix::mm::Advice::LinuxHugepage) };
    }
    zeros
}

/// A zeroed slice that starts on a page, so no vector straddles a cache line. Pages cost memory only once written.
#[derive(Debug)]
pub(crate) struct Buffer<T> {
    map: MmapMut,
    element: PhantomData<T>,
}

impl<T: Pod> Buffer<T> {
    /// Allocates `len` zeros.
    pub(crate) fn zeroed(len: usize) -> Self {
        let layout = Layout::array::<T>(len).expect("sizes are checked against memory before allocating");
        let map = MmapMut::map_anon(layout.size()).unwrap_or_else(|_| handle_alloc_error(layout));
        // Huge pages spare the TLB on streams and gathers. They are only advice, so a refusal is harmless.
        #[cfg(target_os = "linux")]
        let _ = map.advise(memmap2::Advice::HugePage);
        Self { map, element: PhantomData }
    }

    /// The memory as `len` values of another type, for a buffer that serves two uses in turn.
    #[inline]
    pub(crate) fn view<U: Pod>(&self, len: usize) -> &[U] {
        bytemuck::cast_slice(&self.map[..len * size_of::<U>()])
    }

    #[inline]
    pub(crate) fn view_mut<U: Pod>(&mut self, len: usize) -> &mut [U] {
        bytemuck::cast_slice_mut(&mut self.map[..len * size_of::<U>()])
    }
}

impl<T: Pod> Deref for Buffer<T> {
    type Target = [T];

    #[inline]
    fn deref(&self) -> &[T] {
        bytemuck::cast_slice(&self.map)
    }
}

impl<T: Pod> DerefMut for Buffer<T> {
    #[inline]
    fn deref_mut(&mut self) -> &mut [T] {
        bytemuck::cast_slice_mut(&mut self.map)
    }
}

impl<T: Pod> Clone for Buffer<T> {
    fn clone(&self) -> Self {
        let mut copy = Self::zeroed(self.len());
        copy.copy_from_slice(self);
        copy
    }
}
