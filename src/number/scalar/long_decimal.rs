//! Decimals of up to 38 digits and places, as files of doubles hold them. They are added without a
//! common divisor being sought, and without allocation.

use std::sync::LazyLock;

use super::short_ball::ShortBall;

const MOST_PLACES: usize = 38;
const POWERS: [i128; MOST_PLACES + 1] = {
    let mut powers = [1; MOST_PLACES + 1];
    let mut places = 1;
    while places <= MOST_PLACES {
        powers[places] = 10 * powers[places - 1];
        places += 1;
    }
    powers
};

/// `digits / 10^places`. It is packed, which keeps a number at 32 bytes.
#[derive(Clone, Copy, Debug)]
#[repr(C, packed)]
pub struct LongDecimal {
    high: i64,
    low: u64,
    places: u8,
}

impl LongDecimal {
    #[inline]
    pub fn new(digits: i128, places: usize) -> Option<LongDecimal> {
        (places <= MOST_PLACES && digits.unsigned_abs() < 1 << 126).then_some(LongDecimal {
            high: (digits >> 64) as i64,
            low: digits as u64,
            places: places as u8,
        })
    }

    /// Of a fraction in lowest terms.
    #[inline]
    pub fn of_fraction(above: i64, below: i64) -> Option<LongDecimal> {
        let places = POWERS[..19].iter().position(|power| *power as i64 % below == 0)?;
        LongDecimal::new(i128::from(above) * i128::from(POWERS[places] as i64 / below), places)
    }

    #[inline]
    pub fn digits(self) -> i128 {
        i128::from(self.high) << 64 | i128::from(self.low)
    }

    #[inline]
    pub fn places(self) -> usize {
        self.places.into()
    }

    /// The digits of the same number with so many places, which are no fewer than its own.
    #[inline]
    pub fn digits_at(self, places: usize) -> Option<i128> {
        match places.checked_sub(self.places())? {
            0 => Some(self.digits()),
            more => self.digits().checked_mul(POWERS[more]),
        }
    }

    /// The same number with fewer places, if only zeros follow them.
    #[inline]
    pub fn cut_to(self, places: usize) -> Option<i128> {
        let (digits, fewer) = (self.digits(), self.places().checked_sub(places)?);
        (digits.trailing_zeros() as usize >= fewer && digits % POWERS[fewer] == 0)
            .then(|| digits / POWERS[fewer])
    }

    #[inline]
    pub fn divisor(self) -> i128 {
        POWERS[usize::from(self.places)]
    }

    #[inline]
    pub fn is_whole(self) -> bool {
        self.digits().trailing_zeros() >= u32::from(self.places)
            && self.digits() % self.divisor() == 0
    }

    #[inline]
    pub fn neg(self) -> LongDecimal {
        LongDecimal::new(-self.digits(), self.places.into()).expect("the size is the same")
    }

    #[inline]
    pub fn add(self, other: LongDecimal) -> Option<LongDecimal> {
        let (fine, coarse) = if self.places < other.places { (other, self) } else { (self, other) };
        let aligned =
            coarse.digits().checked_mul(POWERS[usize::from(fine.places - coarse.places)])?;
        LongDecimal::new(fine.digits().checked_add(aligned)?, fine.places.into())
    }

    #[inline]
    pub fn mul(self, other: LongDecimal) -> Option<LongDecimal> {
        LongDecimal::new(
            self.digits().checked_mul(other.digits())?,
            usize::from(self.places + other.places),
        )
    }

    /// After three roundings.
    #[inline]
    pub fn to_f64(self) -> f64 {
        static DIVISORS: LazyLock<[f64; MOST_PLACES + 1]> =
            LazyLock::new(|| POWERS.map(|power| power as f64));
        let digits = i64::try_from(self.digits())
            .map_or_else(|_| self.digits() as f64, |digits| digits as f64);
        digits / DIVISORS[usize::from(self.places)]
    }

    /// An enclosure of one in the last place.
    #[inline]
    pub fn unit(self) -> &'static ShortBall {
        static UNITS: LazyLock<[ShortBall; MOST_PLACES + 1]> = LazyLock::new(|| {
            POWERS.map(|power| ShortBall::from_integer(power).recip().expect("it is positive"))
        });
        &UNITS[usize::from(self.places)]
    }

    #[inline]
    pub fn enclosure(self) -> ShortBall {
        ShortBall::from_integer(self.digits()).mul(self.unit())
    }
}
