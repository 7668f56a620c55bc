//! The memory of the systems that must be asked through C.

/// The machine's memory. macOS compresses and swaps, so what is free says little.
#[cfg(target_os = "macos")]
pub fn free_bytes() -> Option<f64> {
    use std::ffi::{c_char, c_int, c_void};
    extern "C" {
        fn sysctlbyname(
            name: *const c_char,
            value: *mut c_void,
            size: *mut usize,
            new_value: *mut c_void,
            new_size: usize,
        ) -> c_int;
    }
    let (mut bytes, mut size, none) = (0u64, size_of::<u64>(), std::ptr::null_mut());
    let name = c"hw.memsize".as_ptr();
    // SAFETY: the name ends in a zero, and `size` is the room behind the pointer.
    let status = unsafe { sysctlbyname(name, (&raw mut bytes).cast(), &mut size, none, 0) };
    (status == 0).then_some(bytes as f64)
}

/// What this process may still commit, but no more than the machine's memory.
#[cfg(windows)]
pub fn free_bytes() -> Option<f64> {
    /// `MEMORYSTATUSEX`.
    #[repr(C)]
    #[derive(Default)]
    struct Status {
        length: u32,
        _load: u32,
        physical: u64,
        _free_physical: u64,
        _committable: u64,
        free_committable: u64,
        _address_space: [u64; 3],
    }
    #[link(name = "kernel32")]
    extern "system" {
        fn GlobalMemoryStatusEx(status: *mut Status) -> i32;
    }
    let mut status = Status {
        length: size_of::<Status>() as u32,
        ..Status::default()
    };
    // SAFETY: the structure has the documented layout, and states its length.
    let succeeded = unsafe { GlobalMemoryStatusEx(&mut status) } != 0;
    succeeded.then_some(status.physical.min(status.free_committable) as f64)
}

/// The core reads Linux's figures from files.
#[cfg(not(any(target_os = "macos", windows)))]
pub fn free_bytes() -> Option<f64> {
    None
}
