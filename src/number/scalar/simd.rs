//! Running a kernel on the widest vector unit that the processor has, chosen at run time.

use super::num::Num;
/// `work` and what it calls must be `#[inline(always)]` to gain from this. Rust never fuses or
/// reorders float operations by itself, so the result is the same on every unit.
#[inline(always)]
pub fn vectorized<T>(work: impl FnOnce() -> T) -> T {
    #[cfg(target_arch = "x86_64")]
    {
        #[target_feature(enable = "avx512f,avx512dq,avx512vl,avx2,fma")]
        fn widest<T>(work: impl FnOnce() -> T) -> T {
            work()
        }
        #[target_feature(enable = "avx2,fma")]
        fn wide<T>(work: impl FnOnce() -> T) -> T {
            work()
        }
        use std::arch::is_x86_feature_detected as has;
        if has!("avx2") && has!("fma") {
            let has_widest = has!("avx512f") && has!("avx512dq") && has!("avx512vl");
            // SAFETY: the processor has the features that each is compiled for.
            return unsafe { if has_widest { widest(work) } else { wide(work) } };
        }
    }
    work()
}

/// `sums += entries * factor`.
#[inline]
pub fn add_multiple(sums: &mut [Num], entries: &[Num], factor: &Num) {
    vectorized(
        #[inline(always)]
        || {
            for (sum, entry) in sums.iter_mut().zip(entries) {
                sum.add_product(entry, factor);
            }
        },
    );
}
