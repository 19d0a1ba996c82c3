//! A mixture of conditional laws, one for each draw: its moments and its density.

use crate::Result;
use crate::control::Control;
use crate::inference::beta_kernel::affine::PriorFactor;
use crate::linalg::{Mat, Scale};
use crate::numerics::monte_carlo::{Estimate, StandardError};
use crate::numerics::special::log_student_constant;
use statrs::function::gamma::ln_gamma;
use std::f64::consts::TAU;

/// The marginal posterior of one quantity. The moments of a relation are NaN: it may have none.
#[derive(Clone, Debug)]
pub struct MarginalDensity {
    pub mean: f64,
    /// The numerical standard error of the mean.
    pub error: f64,
    pub sd: f64,
    pub draws: Vec<f64>,
    /// Both empty if the quantity is fixed.
    pub values: Vec<f64>,
    pub density: Vec<f64>,
}

/// The family of a quantity's conditional laws.
#[derive(Clone, Copy, Debug)]
pub enum ConditionalLaw {
    Normal,
    Student(f64),
    /// `scale` over a chi-squared variate.
    InverseChiSquared(f64),
}

/// A quantity at one draw, and its conditional law.
#[derive(Clone, Debug)]
pub struct Term {
    pub value: f64,
    pub law: ConditionalLaw,
    pub location: f64,
    pub scale: f64,
    /// For a relation whose law is normal but for the prior's factor: that factor, beta, and the
    /// change in beta that goes with a unit change in the quantity.
    pub line: Option<(PriorFactor, Mat, Mat)>,
}

impl Term {
    fn moments(&self) -> (f64, f64) {
        match self.law {
            ConditionalLaw::Normal => (self.location, self.scale.powi(2)),
            ConditionalLaw::Student(df) => (self.location, self.scale.powi(2) * df / (df - 2.0)),
            ConditionalLaw::InverseChiSquared(df) => {
                let mean = self.scale / (df - 2.0);
                (mean, 2.0 * mean * mean / (df - 4.0))
            }
        }
    }

    /// Adds the conditional density at each of `values` to `total`.
    fn add_density(&self, values: &[f64], total: &mut [f64]) {
        const NEGLIGIBLE: f64 = -25.0;
        let constant = match self.law {
            ConditionalLaw::Normal => -TAU.ln() / 2.0,
            ConditionalLaw::Student(df) => log_student_constant(df, 1),
            ConditionalLaw::InverseChiSquared(df) => -ln_gamma(df / 2.0) - df / 2.0 * 2.0_f64.ln(),
        };
        let mut line = self
            .line
            .clone()
            .map(|(mut prior, beta, step)| (prior.log(beta.as_ref()), prior, beta, step));
        for (slot, &x) in total.iter_mut().zip(values) {
            let z = (x - self.location) / self.scale;
            let mut log_density = constant
                + match self.law {
                    ConditionalLaw::Normal => -z * z / 2.0,
                    ConditionalLaw::Student(df) => -(df + 1.0) / 2.0 * (z * z / df).ln_1p(),
                    ConditionalLaw::InverseChiSquared(_) if z <= 0.0 => continue,
                    ConditionalLaw::InverseChiSquared(df) => -(df / 2.0 + 1.0) * z.ln() - 0.5 / z,
                };
            if log_density < NEGLIGIBLE {
                continue;
            }
            // Chen's (1994) weight, which needs no normalising constant.
            if let Some((here, prior, beta, step)) = &mut line {
                let moved = &*beta + &*step * Scale(x - self.value);
                log_density += prior.log(moved.as_ref()) - *here;
            }
            *slot += log_density.exp() / self.scale;
        }
    }
}

pub fn average(
    terms: &[&Term],
    has_moments: bool,
    resolution: usize,
    control: &Control,
) -> Result<MarginalDensity> {
    let count = terms.len() as f64;
    let draws: Vec<f64> = terms.iter().map(|term| term.value).collect();
    let (means, variances): (Vec<f64>, Vec<f64>) = terms.iter().map(|term| term.moments()).unzip();
    let Estimate {
        value: mut mean,
        mut error,
    } = StandardError::NeweyWest.mean(&means);
    let squares = means
        .iter()
        .zip(&variances)
        .map(|(m, v)| v + (m - mean).powi(2));
    let mut sd = (squares.sum::<f64>() / count).sqrt();
    if !has_moments {
        (mean, error, sd) = (f64::NAN, f64::NAN, f64::NAN);
    }
    let (mut values, mut density) = (Vec::new(), Vec::new());
    if terms.iter().all(|term| term.scale > 0.0) {
        let mut sorted = draws.clone();
        sorted.sort_by(f64::total_cmp);
        // Cauchy tails would squeeze the peak into a few points.
        let cut = (count * if has_moments { 0.005 } else { 0.025 }) as usize;
        let (low, high) = (sorted[cut], sorted[terms.len() - 1 - cut]);
        let share = |i: usize| 1.4 * i as f64 / (resolution - 1) as f64 - 0.2;
        values = (0..resolution)
            .map(|i| low + share(i) * (high - low))
            .collect();
        density = vec![0.0; resolution];
        for term in terms {
            control.check()?;
            term.add_density(&values, &mut density);
        }
        density.iter_mut().for_each(|x| *x /= count);
    }
    control.advance(1)?;
    Ok(MarginalDensity {
        mean,
        error,
        sd,
        draws,
        values,
        density,
    })
}
