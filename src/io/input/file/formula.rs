//! Formulas of one variable, or of that and t, such as `0.5 * sin(2 * pi * t)`.
//!
//! The expression crates evaluate `f64`. These run on dual numbers, which give a curve its tangent
//! and a support its acceleration.

use std::f64::consts::PI;

use super::words::unknown;
use crate::math::Real;

const MAX_LENGTH: usize = 1000;
/// Whole powers below it are taken by multiplication, which a negative base allows.
const MAX_WHOLE_POWER: f64 = 1e3;
const FUNCTIONS: [&str; 13] =
    ["sin", "cos", "tan", "atan", "sinh", "cosh", "tanh", "exp", "ln", "sqrt", "abs", "min", "max"];

#[derive(Clone)]
pub(super) enum Formula {
    Number(f64),
    Variable,
    /// t, where it is not the variable.
    Time,
    Operation(char, Box<[Formula; 2]>),
    Call(&'static str, Vec<Formula>),
}

impl Formula {
    /// The formula, or the cause of its refusal.
    pub fn parse(text: &str, variable: &str) -> Result<Self, String> {
        Self::parse_of(text, &[variable])
    }

    /// The same with the name of its variable, and then any of the time.
    pub fn parse_of(text: &str, variables: &[&str]) -> Result<Self, String> {
        if text.len() > MAX_LENGTH {
            return Err(format!("a formula may have at most {MAX_LENGTH} characters; use a table"));
        }
        let text = text.to_lowercase().replace("**", "^");
        let mut parser = Parser { rest: &text, variables };
        let formula = parser.sum()?;
        if parser.rest.trim().is_empty() {
            Ok(formula)
        } else {
            Err(parser.expected("an operator such as *"))
        }
    }

    fn has(&self, is_leaf: fn(&Self) -> bool) -> bool {
        match self {
            Self::Operation(_, operands) => operands.iter().any(|own| own.has(is_leaf)),
            Self::Call(_, arguments) => arguments.iter().any(|own| own.has(is_leaf)),
            own => is_leaf(own),
        }
    }

    pub fn has_time(&self) -> bool {
        self.has(|own| matches!(own, Self::Time))
    }

    pub fn has_variable(&self) -> bool {
        self.has(|own| matches!(own, Self::Variable))
    }

    /// With its variable fixed at `x`, as a formula of t alone.
    pub fn fixed(&self, x: f64) -> Self {
        match self {
            Self::Number(number) => Self::Number(*number),
            Self::Variable => Self::Number(x),
            Self::Time => Self::Variable,
            Self::Operation(operator, operands) => {
                Self::Operation(*operator, Box::new(operands.each_ref().map(|own| own.fixed(x))))
            }
            Self::Call(name, arguments) => {
                Self::Call(name, arguments.iter().map(|own| own.fixed(x)).collect())
            }
        }
    }

    pub fn at<T: Real>(&self, x: T) -> T {
        self.at_time(x, T::zero())
    }

    pub fn at_time<T: Real>(&self, x: T, t: T) -> T {
        match self {
            Self::Number(number) => T::from(*number),
            Self::Variable => x,
            Self::Time => t,
            Self::Operation(operator, operands) => {
                let (a, b) = (operands[0].at_time(x, t), operands[1].at_time(x, t));
                match operator {
                    '+' => a + b,
                    '-' => a - b,
                    '*' => a * b,
                    '/' => a / b,
                    _ => power(a, b),
                }
            }
            Self::Call(name, arguments) => call(
                name,
                arguments[0].at_time(x, t),
                arguments.get(1).map_or(x, |second| second.at_time(x, t)),
            ),
        }
    }
}

fn is_constant<T: Real>(x: T) -> bool {
    (1..T::PARTS).all(|i| x.part(i) == 0.0)
}

fn power<T: Real>(base: T, exponent: T) -> T {
    let n = exponent.value();
    if is_constant(exponent) && n.fract() == 0.0 && n.abs() < MAX_WHOLE_POWER {
        base.powi(n as i32)
    } else if base.value() == 0.0 {
        power_of_zero(base, n)
    } else if is_constant(exponent) {
        base.powf(n)
    } else {
        base.powd(exponent)
    }
}

/// Dual numbers would form 0·∞. The derivatives of a base that only passes through zero depend on
/// how it does so, and are left as NaN for [`limit`](crate::math::limit) to find.
fn power_of_zero<T: Real>(base: T, exponent: f64) -> T {
    let derivative = if is_constant(base) { 0.0 } else { f64::NAN };
    T::from_parts(|i| if i == 0 { 0f64.powf(exponent) } else { derivative })
}

pub(super) fn call<T: Real>(name: &str, a: T, b: T) -> T {
    match name {
        "sin" => a.sin(),
        "cos" => a.cos(),
        "tan" => a.tan(),
        "atan" => a.atan(),
        "sinh" => a.sinh(),
        "cosh" => a.cosh(),
        // The quotient of sinh and cosh overflows long after it has reached one.
        "tanh" if a.value().abs() > 40.0 => a.value().signum().into(),
        "tanh" => a.tanh(),
        "exp" => a.exp(),
        "ln" => a.ln(),
        "sqrt" if a.value() == 0.0 => power_of_zero(a, 0.5),
        "sqrt" => a.sqrt(),
        "abs" => a.abs(),
        _ if (a < b) == (name == "min") => a,
        _ => b,
    }
}

struct Parser<'a> {
    rest: &'a str,
    variables: &'a [&'a str],
}

type Parsed = Result<Formula, String>;

impl<'a> Parser<'a> {
    fn expected(&self, what: &str) -> String {
        let place =
            if self.rest.trim().is_empty() { "the end".into() } else { format!("`{}`", self.rest.trim()) };
        format!("the formula needs {what} at {place}")
    }

    fn eat(&mut self, symbols: &[char]) -> Option<char> {
        let symbol = self.rest.trim_start().chars().next().filter(|first| symbols.contains(first))?;
        self.rest = &self.rest.trim_start()[1..];
        Some(symbol)
    }

    fn require(&mut self, symbol: char) -> Result<(), String> {
        self.eat(&[symbol]).map(drop).ok_or_else(|| self.expected(&format!("`{symbol}`")))
    }

    fn take(&mut self, length: usize) -> &'a str {
        let token;
        (token, self.rest) = self.rest.split_at(length);
        token
    }

    fn chain(&mut self, operators: &[char], operand: fn(&mut Self) -> Parsed) -> Parsed {
        let mut left = operand(self)?;
        while let Some(operator) = self.eat(operators) {
            left = Formula::Operation(operator, Box::new([left, operand(self)?]));
        }
        Ok(left)
    }

    fn sum(&mut self) -> Parsed {
        self.chain(&['+', '-'], |parser| parser.chain(&['*', '/'], Self::power))
    }

    fn power(&mut self) -> Parsed {
        if let Some(sign) = self.eat(&['+', '-']) {
            return Ok(Formula::Operation(sign, Box::new([Formula::Number(0.0), self.power()?])));
        }
        let base = self.atom()?;
        Ok(if self.eat(&['^']).is_some() {
            Formula::Operation('^', Box::new([base, self.power()?]))
        } else {
            base
        })
    }

    fn atom(&mut self) -> Parsed {
        if self.eat(&['(']).is_some() {
            return self.sum().and_then(|inner| self.require(')').map(|()| inner));
        }
        self.rest = self.rest.trim_start();
        let run = |test: fn(char) -> bool| self.rest.find(|c| !test(c)).unwrap_or(self.rest.len());
        if run(char::is_alphabetic) == 0 {
            let lengths = (1..=run(|c| c.is_ascii_digit() || ".e+-".contains(c))).rev();
            let number =
                lengths.filter_map(|length| Some((length, self.rest[..length].parse().ok()?))).next();
            let (length, number) = number.ok_or_else(|| self.expected("a number or a name"))?;
            self.take(length);
            return Ok(Formula::Number(number));
        }
        let name = self.take(run(char::is_alphanumeric));
        let Some(function) = FUNCTIONS.into_iter().find(|&function| function == name) else {
            return match name {
                "pi" => Ok(Formula::Number(PI)),
                _ if name == self.variables[0] => Ok(Formula::Variable),
                _ if self.variables.contains(&name) => Ok(Formula::Time),
                _ => {
                    Err(unknown("name in the formula", name, &[self.variables, &["pi"], &FUNCTIONS].concat()))
                }
            };
        };
        self.require('(')?;
        let mut arguments = vec![self.sum()?];
        if matches!(function, "min" | "max") {
            self.require(',')?;
            arguments.push(self.sum()?);
        }
        self.require(')').map(|()| Formula::Call(function, arguments))
    }
}

#[cfg(test)]
mod tests {
    use num_dual::Dual64;

    use super::*;

    #[test]
    fn precedence_and_derivatives_are_the_usual_ones() {
        let at = |text: &str, t: f64| Formula::parse(text, "t").unwrap().at(Dual64::new(t, 1.0));
        assert_eq!(at("-t^2 + 2^3^2 / 4 - 1e1-1", 3.0).re, -9.0 + 128.0 - 11.0);
        assert_eq!(at("min(t, 1) * MAX(t, 2)", 0.5).re, 1.0);
        approx::assert_relative_eq!(
            at("sin(2*pi*t) + (-t)**3 + 2^t", 1.0).eps,
            2.0 * PI - 3.0 + 2.0 * 2f64.ln(),
            epsilon = 1e-12
        );
    }

    #[test]
    fn a_fault_is_named() {
        let fault = |text: &str| Formula::parse(text, "t").err().unwrap();
        assert!(fault("sinn(t)").contains("did you mean `sin"));
        assert!(fault("2 t").contains("an operator"));
        assert!(fault("(t + 1").contains("`)` at the end"));
        assert!(fault("t * ").contains("a number or a name"));
        assert!(fault(&"(".repeat(999)).contains("a number or a name"));
    }
}
