//! Finite fields of prime-power order, without tables.
//!
//! An element is a number below the order. Its digits in base p are the coefficients of a
//! polynomial in x, and products are reduced by a primitive polynomial found by trial.

#[derive(Clone, Copy, Debug)]
pub(super) struct Field {
    prime: u64,
    order: u64,
    /// The element that x^degree equals. Unused in a prime field.
    overflow: u64,
}

/// The distinct prime factors, by trial division: meant for numbers up to about 2^33.
fn prime_factors(mut number: u64) -> Vec<u64> {
    let mut factors = Vec::new();
    let mut divisor = 2;
    while divisor * divisor <= number {
        if number.is_multiple_of(divisor) {
            factors.push(divisor);
            while number.is_multiple_of(divisor) {
                number /= divisor;
            }
        }
        divisor += 1;
    }
    factors.extend((number > 1).then_some(number));
    factors
}

/// Whether a field has this many elements.
pub(super) fn is_prime_power(number: u64) -> bool {
    prime_factors(number).len() == 1
}

impl Field {
    /// `order` is a prime power.
    pub fn new(order: u64) -> Self {
        let prime = prime_factors(order)[0];
        let with = |overflow| Self {
            prime,
            order,
            overflow,
        };
        if prime == order {
            return with(0);
        }
        // If x has order - 1 distinct powers, every nonzero element has an inverse.
        let units = order - 1;
        let factors = prime_factors(units);
        // No polynomial x^degree - constant is primitive, so the trial starts past those.
        (prime..order)
            .map(with)
            .find(|ring| {
                ring.power(prime, units) == 1
                    && factors
                        .iter()
                        .all(|factor| ring.power(prime, units / factor) != 1)
            })
            .expect("every finite field has a primitive polynomial")
    }

    pub fn order(&self) -> u64 {
        self.order
    }

    /// a b + c.
    pub fn mul_add(&self, mut a: u64, mut b: u64, mut c: u64) -> u64 {
        if self.prime == self.order {
            return ((u128::from(a) * u128::from(b) + u128::from(c)) % u128::from(self.prime))
                as u64;
        }
        let top_unit = self.order / self.prime;
        loop {
            c = self.scale_add(a, b % self.prime, c);
            b /= self.prime;
            if b == 0 {
                return c;
            }
            a = self.scale_add(self.overflow, a / top_unit, a % top_unit * self.prime);
        }
    }

    /// a scalar + c, coefficient by coefficient.
    fn scale_add(&self, mut a: u64, scalar: u64, mut c: u64) -> u64 {
        if self.prime == 2 {
            return (a * scalar) ^ c;
        }
        let (mut sum, mut unit) = (0, 1);
        while a != 0 || c != 0 {
            sum += (a % self.prime * scalar + c % self.prime) % self.prime * unit;
            (a, c, unit) = (a / self.prime, c / self.prime, unit * self.prime);
        }
        sum
    }

    fn power(&self, base: u64, exponent: u64) -> u64 {
        (0..=exponent.ilog2()).rev().fold(1, |value, bit| {
            let square = self.mul_add(value, value, 0);
            if exponent >> bit & 1 == 1 {
                self.mul_add(square, base, 0)
            } else {
                square
            }
        })
    }
}
