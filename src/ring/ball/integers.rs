//! Conversions to and from dashu's integers, which divide, print and take gcds much faster than num-bigint's.

use dashu_int::{IBig, UBig};
use num_bigint::{BigInt, Sign};
use num_traits::ToPrimitive;

pub(crate) fn to_dashu(value: &BigInt) -> IBig {
    if let Some(small) = value.to_i128() {
        return small.into();
    }
    let bytes: Vec<[u8; 8]> = value.iter_u64_digits().map(u64::to_le_bytes).collect();
    let magnitude = IBig::from(UBig::from_le_bytes(bytes.as_flattened()));
    if value.sign() == Sign::Minus { -magnitude } else { magnitude }
}

pub(crate) fn from_dashu(value: &IBig) -> BigInt {
    i128::try_from(value).map_or_else(|_| BigInt::from_signed_bytes_le(&value.to_le_bytes()), BigInt::from)
}
