//! The innermost loop: `sum += rate · count · bias[to]` down one column.
//!
//! Taking one asset off a task keeps flying vectors in order: those that have one to lose lead to
//! consecutive vectors. AVX-512 spreads consecutive values over chosen lanes in one instruction,
//! and then `to` need not be read at all. Every version rounds alike, so a table does not depend
//! on the processor that built it.

use std::array::from_fn;

use crate::model::Rates;

/// Values in one 512-bit vector.
pub(super) const LANES: usize = 8;

/// Adds the entries of `column` from `first` on to `sums`. `bias` is that of the level it leads to.
#[inline(always)]
pub(super) fn add_column(column: &Rates, first: usize, bias: &[f64], sums: &mut [f64]) {
    let done = add_by_expanding(column, first, bias, sums);
    add_by_gathering(column, first + done, bias, &mut sums[done..]);
}

#[inline(always)]
pub(super) fn add_by_gathering(column: &Rates, first: usize, bias: &[f64], sums: &mut [f64]) {
    let (count, to) = (&column.count[first..][..sums.len()], &column.to[first..][..sums.len()]);
    let (blocks, rest) = sums.as_chunks_mut::<LANES>();
    for ((sums, count), to) in
        blocks.iter_mut().zip(count.as_chunks::<LANES>().0).zip(to.as_chunks().0)
    {
        let bias = gather(bias, to, 0);
        *sums = from_fn(|lane| sums[lane] + column.rate * f64::from(count[lane]) * bias[lane]);
    }
    for ((sum, &count), &to) in rest.iter_mut().rev().zip(count.iter().rev()).zip(to.iter().rev()) {
        *sum += column.rate * f64::from(count) * bias[to as usize];
    }
}

/// Loads one vector's worth of `values`, whose first has the index `first`.
#[inline(always)]
pub(super) fn gather(values: &[f64], indices: &[u32; LANES], first: usize) -> [f64; LANES] {
    from_fn(|lane| values[indices[lane] as usize - first])
}

/// Returns how many of `sums` it did.
#[cfg(target_arch = "x86_64")]
#[inline(always)]
fn add_by_expanding(column: &Rates, first: usize, bias: &[f64], sums: &mut [f64]) -> usize {
    use std::arch::x86_64::*;

    use bytemuck::cast;

    #[target_feature(enable = "avx512f,popcnt")]
    fn expand(rate: f64, counts: &[u16], mut bias: &[f64], sums: &mut [f64]) -> usize {
        let mut done = 0;
        for (sums, &counts) in
            sums.as_chunks_mut::<LANES>().0.iter_mut().zip(counts.as_chunks::<LANES>().0)
        {
            let Some(&window) = bias.first_chunk::<LANES>() else { break };
            let counts = _mm512_cvtepi32_pd(_mm256_cvtepu16_epi32(cast(counts)));
            let moving = _mm512_cmpneq_pd_mask(counts, _mm512_setzero_pd());
            let rates = _mm512_mul_pd(_mm512_set1_pd(rate), counts);
            let flow = _mm512_mul_pd(rates, _mm512_maskz_expand_pd(moving, cast(window)));
            *sums = cast(_mm512_add_pd(cast(*sums), flow));
            bias = &bias[moving.count_ones() as usize..];
            done += LANES;
        }
        done
    }

    let able = is_x86_feature_detected!("avx512f") && is_x86_feature_detected!("popcnt");
    if sums.len() < LANES || !column.consecutive || !able {
        return 0;
    }
    let counts = &column.count[first..][..sums.len()];
    let Some(mover) = counts.iter().position(|&count| count > 0) else { return sums.len() };
    let bias = &bias[column.to[first + mover] as usize..];
    // SAFETY: all that `expand` requires is the two features, which were just detected.
    #[expect(unsafe_code)]
    unsafe {
        expand(column.rate, counts, bias, sums)
    }
}

#[cfg(not(target_arch = "x86_64"))]
fn add_by_expanding(_: &Rates, _: usize, _: &[f64], _: &mut [f64]) -> usize {
    0
}
