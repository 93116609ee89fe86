//! Arithmetic on integers and floats, and the order of decimals.

use std::cmp::Ordering;

use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::{FromPrimitive, Signed, ToPrimitive, Zero};

use crate::trace::{Kind, Unpacked, Value};
use crate::values::Inspector;
use crate::values::error::{Result, raise, refuse};

/// Larger integers take too long to multiply, divide or print.
const MAX_BITS: u64 = 1 << 20;
const EXACT_IN_A_FLOAT: u64 = f64::MANTISSA_DIGITS as u64;

#[derive(Clone)]
pub enum Number {
    Int(BigInt),
    Float(f64),
}

impl Number {
    /// The nearest float, which may be infinite.
    pub fn approximate(&self) -> f64 {
        match self {
            Number::Int(number) => number.to_f64().unwrap_or(f64::NAN),
            Number::Float(number) => *number,
        }
    }

    /// `float(self)`.
    pub fn float(&self) -> Result<f64> {
        match (self, self.approximate()) {
            (Number::Int(_), float) if !float.is_finite() => {
                raise!("OverflowError", "int too large to convert to float")
            }
            (_, float) => Ok(float),
        }
    }

    /// `int(self)`.
    pub fn truncated(self) -> Result<BigInt> {
        match self {
            Number::Int(number) => Ok(number),
            Number::Float(number) => match BigInt::from_f64(number.trunc()) {
                Some(whole) => Ok(whole),
                None if number.is_nan() => raise!("ValueError", "cannot convert float NaN to integer"),
                None => raise!("OverflowError", "cannot convert float infinity to integer"),
            },
        }
    }

    /// Exact, even between an integer and a float.
    pub fn order(&self, other: &Number) -> Option<Ordering> {
        match (self, other) {
            (Number::Int(left), Number::Int(right)) => Some(left.cmp(right)),
            (Number::Float(left), Number::Float(right)) => left.partial_cmp(right),
            (Number::Float(_), Number::Int(_)) => other.order(self).map(Ordering::reverse),
            (Number::Int(left), Number::Float(right)) => match BigInt::from_f64(right.trunc()) {
                Some(whole) => Some(left.cmp(&whole).then(0.0.partial_cmp(&right.fract())?)),
                None => 0.0.partial_cmp(right),
            },
        }
    }
}

impl Inspector {
    /// The number that an int, a bool or a float holds, whatever its class overrides.
    pub(in crate::values) fn number(&mut self, value: Value) -> Result<Option<Number>> {
        Ok(Some(match (value.unpack(), self.kind(value)?) {
            (Unpacked::Int(number), _) => Number::Int(number.into()),
            (Unpacked::Bool(flag), _) => Number::Int(u8::from(flag).into()),
            (Unpacked::Float(number), _) => Number::Float(number),
            (_, Kind::Int) => {
                let object = self.content(value)?;
                self.spend(object.len() / 64)?;
                Number::Int(BigInt::from_signed_bytes_le(object.bytes()))
            }
            (_, Kind::Float) => match self.content(value)?.bytes().first_chunk() {
                Some(bytes) => Number::Float(f64::from_le_bytes(*bytes)),
                None => refuse!("the float's record is too short"),
            },
            _ => return Ok(None),
        }))
    }

    pub(in crate::values) fn make_number(&mut self, number: Number) -> Result<Value> {
        match number {
            Number::Int(number) => self.make_int(number),
            Number::Float(number) => self.make_float(number),
        }
    }

    /// `None` if numbers of these types have no such operator.
    pub(super) fn arithmetic(
        &mut self,
        operator: &str,
        left: Number,
        right: Number,
    ) -> Result<Option<Value>> {
        let result = match (&left, &right) {
            (Number::Int(left), Number::Int(right)) if operator != "**" || !right.is_negative() => {
                self.spend(((left.bits() / 512) * (right.bits() / 512)) as usize)?;
                integers(operator, left, right)?
            }
            _ if ["&", "|", "^", "<<", ">>", "@"].contains(&operator) => None,
            _ => Some(Number::Float(floats(operator, left.float()?, right.float()?)?)),
        };
        if let Some(Number::Int(large)) = &result {
            self.spend((large.bits() / 512).pow(2) as usize / 8)?;
        }
        result.map(|number| self.make_number(number)).transpose()
    }

    /// The order of a `Decimal` and another, or an integer. It does not depend on the decimal context.
    pub(super) fn order_decimals(&mut self, left: Value, right: Value) -> Result<Ordering> {
        let ((left, left_exponent), (right, right_exponent)) = (self.decimal(left)?, self.decimal(right)?);
        let Some(shift) =
            u32::try_from(left_exponent.abs_diff(right_exponent)).ok().filter(|shift| *shift < 10_000)
        else {
            refuse!("the decimals are too far apart to compare");
        };
        let scale = BigInt::from(10).pow(shift);
        Ok(if left_exponent > right_exponent {
            (left * scale).cmp(&right)
        } else {
            left.cmp(&(right * scale))
        })
    }

    /// The digits, and the power of ten that they count.
    fn decimal(&mut self, value: Value) -> Result<(BigInt, i64)> {
        if let Some(Number::Int(number)) = self.number(value)? {
            return Ok((number, 0));
        }
        let text = self.content(value)?.text().to_ascii_uppercase();
        self.spend((text.len() / 128).saturating_pow(2))?;
        let (digits, exponent) = text.split_once('E').unwrap_or((&text, "0"));
        let places = digits.split_once('.').map_or(0, |(_, fraction)| fraction.len() as i64);
        match (digits.replace('.', "").parse(), exponent.parse::<i32>()) {
            (Ok(digits), Ok(exponent)) => Ok((digits, i64::from(exponent) - places)),
            _ => refuse!("comparing Decimal('{text}') is not evaluated"),
        }
    }
}

fn integers(operator: &str, left: &BigInt, right: &BigInt) -> Result<Option<Number>> {
    let count = right.to_u64().unwrap_or(u64::MAX);
    Ok(Some(Number::Int(match operator {
        "/" | "//" | "%" if right.is_zero() => raise!("ZeroDivisionError", "division by zero"),
        "<<" | ">>" if right.is_negative() => raise!("ValueError", "negative shift count"),
        "**" if left.bits().saturating_mul(count).max(count) > MAX_BITS => refuse!("the result is too large"),
        "<<" if count > MAX_BITS => refuse!("the result is too large"),
        "+" => left + right,
        "-" => left - right,
        "*" => left * right,
        "//" => left.div_floor(right),
        "%" => left.mod_floor(right),
        "**" => left.pow(count as u32),
        "&" => left & right,
        "|" => left | right,
        "^" => left ^ right,
        "<<" => left << count,
        ">>" => left >> count.min(left.bits() + 1),
        "/" => return quotient(left, right).map(|quotient| Some(Number::Float(quotient))),
        _ => return Ok(None),
    })))
}

/// The float nearest to the exact quotient, as Python gives it.
fn quotient(left: &BigInt, right: &BigInt) -> Result<f64> {
    let float = |number: &BigInt| number.to_f64().unwrap_or(f64::NAN);
    if left.bits().max(right.bits()) <= EXACT_IN_A_FLOAT || left.is_zero() {
        return Ok(float(left) / float(right));
    }
    // The quotient gets more bits than a float has, and its last one says whether anything remained.
    let shift = 64 + right.bits() as i64 - left.bits() as i64;
    if shift.abs() > 900 {
        refuse!("a quotient near the limits of a float is not evaluated");
    }
    let (whole, rest) = (left.abs() << shift.max(0)).div_rem(&(right.abs() << (-shift).max(0)));
    let magnitude = float(&(whole | BigInt::from(u8::from(!rest.is_zero())))) * 2f64.powi(-shift as i32);
    Ok(if left.is_negative() == right.is_negative() { magnitude } else { -magnitude })
}

fn floats(operator: &str, left: f64, right: f64) -> Result<f64> {
    Ok(match operator {
        "/" | "//" | "%" if right == 0.0 => raise!("ZeroDivisionError", "division by zero"),
        "+" => left + right,
        "-" => left - right,
        "*" => left * right,
        "/" => left / right,
        "//" | "%" => {
            // The remainder has the sign of the divisor.
            let truncated = left % right;
            let crosses_zero = truncated != 0.0 && (truncated < 0.0) != (right < 0.0);
            let remainder = if crosses_zero { truncated + right } else { truncated.copysign(right) };
            let multiple = (left - truncated) / right - f64::from(u8::from(crosses_zero));
            let floor = multiple.floor() + f64::from(u8::from(multiple - multiple.floor() > 0.5));
            match operator {
                "%" => remainder,
                _ if multiple == 0.0 => 0f64.copysign(left / right),
                _ => floor,
            }
        }
        _ if left == 0.0 && right < 0.0 && right.is_finite() => {
            raise!("ZeroDivisionError", "zero to a negative power")
        }
        _ if left < 0.0 && left.is_finite() && right.is_finite() && right.fract() != 0.0 => {
            refuse!("the result is a complex number")
        }
        _ => match left.powf(right) {
            power if power.is_infinite() && left.is_finite() && right.is_finite() => {
                raise!("OverflowError", "(34, 'Numerical result out of range')")
            }
            power => power,
        },
    })
}
