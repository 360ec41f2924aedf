//! Complex arithmetic on a pair of real balls.

use num_complex::Complex;

use super::Ring;

pub(super) type Rectangle<R> = Complex<<R as Ring>::Element>;

#[inline(always)]
pub(super) fn add<R: Ring>(reals: &R, a: &Rectangle<R>, b: &Rectangle<R>) -> Rectangle<R> {
    Complex::new(reals.add(&a.re, &b.re), reals.add(&a.im, &b.im))
}

#[inline(always)]
pub(super) fn sub<R: Ring>(reals: &R, a: &Rectangle<R>, b: &Rectangle<R>) -> Rectangle<R> {
    Complex::new(reals.sub(&a.re, &b.re), reals.sub(&a.im, &b.im))
}

#[inline(always)]
pub(super) fn mul<R: Ring>(reals: &R, a: &Rectangle<R>, b: &Rectangle<R>) -> Rectangle<R> {
    combine(reals, reals.mul(&a.re, &b.re), reals.mul(&a.im, &b.im), reals.mul(&a.re, &b.im), reals.mul(&a.im, &b.re))
}

/// A complex product, from the four products of the parts.
#[inline(always)]
pub(super) fn combine<R: Ring>(
    reals: &R,
    re_re: R::Element,
    im_im: R::Element,
    re_im: R::Element,
    im_re: R::Element,
) -> Rectangle<R> {
    Complex::new(reals.sub(&re_re, &im_im), reals.add(&re_im, &im_re))
}

/// 1/a = ā/|a|²
pub(super) fn invert<R: Ring>(reals: &R, a: &Rectangle<R>) -> Option<Rectangle<R>> {
    let scale = reals.invert(&reals.add(&reals.mul(&a.re, &a.re), &reals.mul(&a.im, &a.im)))?;
    Some(Complex::new(reals.mul(&a.re, &scale), reals.sub(&reals.zero(), &reals.mul(&a.im, &scale))))
}
