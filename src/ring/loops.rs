//! The inner loops that kernels and transforms share.

use super::Ring;

/// Multiplies a factor into a product, of which `None` is the empty one.
#[inline(always)]
pub(crate) fn multiply<R: Ring>(ring: &R, factor: &R::Element, product: &mut Option<R::Element>) {
    match product {
        Some(product) => *product = ring.mul(product, factor),
        None => *product = Some(factor.clone()),
    }
}

/// `a[k] ← a[k]·b[k]`
pub(crate) fn multiply_each<'a, R: Ring<Element: 'a>>(
    ring: &R,
    a: &mut [R::Element],
    b: impl IntoIterator<Item = &'a R::Element>,
) {
    ring.vectorized(
        #[inline(always)]
        |ring| {
            for (a, b) in a.iter_mut().zip(b) {
                *a = ring.mul(a, b);
            }
        },
    );
}

/// `sums[k] += factor·terms[k]`, for each of the terms.
pub(crate) fn add_scaled<R: Ring>(ring: &R, sums: &mut [R::Element], terms: &[R::Element], factor: &R::Element) {
    ring.vectorized(
        #[inline(always)]
        |ring| {
            for (sum, term) in sums[..terms.len()].iter_mut().zip(terms) {
                *sum = ring.mul_add(term, factor, sum);
            }
        },
    );
}

/// Lengthens a table of the powers of `base` to at least `length`.
pub(crate) fn extend_powers<R: Ring>(ring: &R, base: &R::Element, table: &mut Vec<R::Element>, length: usize) {
    table.extend([ring.one(), base.clone()].into_iter().take(length).skip(table.len()));
    ring.vectorized(
        #[inline(always)]
        |ring| {
            // Halving the exponent, not stepping it, lets consecutive products overlap in the processor.
            for exponent in table.len()..length {
                let power = ring.mul(&table[exponent / 2], &table[exponent.div_ceil(2)]);
                table.push(power);
            }
        },
    );
}

/// `Σ coefficients[k]·x^k`. `table` is room for powers.
pub(crate) fn polynomial_at<R: Ring>(
    ring: &R,
    coefficients: &[R::Element],
    x: &R::Element,
    table: &mut Vec<R::Element>,
) -> R::Element {
    if R::MODULAR {
        // Horner's rule on the even and the odd part, whose products do not wait for one another.
        return ring.vectorized(
            #[inline(always)]
            |ring| {
                let (square, (pairs, top)) = (ring.mul(x, x), coefficients.as_chunks::<2>());
                let (mut even, mut odd) = (top.first().unwrap_or(&ring.zero()).clone(), ring.zero());
                for [low, high] in pairs.iter().rev() {
                    even = ring.loose_add(&ring.mul(&even, &square), low);
                    odd = ring.loose_add(&ring.mul(&odd, &square), high);
                }
                ring.mul_add(&odd, x, &even)
            },
        );
    }
    // On balls a dot product is far cheaper than its terms one by one, so Horner's rule steps over whole chunks.
    let chunk = coefficients.len().isqrt() + 1;
    table.clear();
    extend_powers(ring, x, table, chunk + 1);
    ring.vectorized(
        #[inline(always)]
        |ring| {
            let mut sum = ring.zero();
            for part in coefficients.chunks(chunk).rev() {
                sum = ring.mul_add(&sum, &table[chunk], &ring.dot(part, &table[..part.len()]));
            }
            sum
        },
    )
}
