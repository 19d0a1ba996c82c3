//! Adaptive volatility, and the process of future errors that a fit implies.

use crate::convert::*;
use crate::objects::StoredFit;
use cointbma_core::Result;
use cointbma_core::backtest::FutureCovariance;
use cointbma_core::dynamics::var::{ConstantVolatility, ShockModel};
use cointbma_core::inference::stochastic_volatility::FutureVolatility;
use cointbma_core::model::design::Data;
use cointbma_core::model::volatility::{AdaptiveVolatility, ScaleProcess};
use extendr_api::{List, list};

input! { ScaleProcess, |df: f64, reaction: f64, persistence: f64, level: f64, log_scale: f64| {
    require(df > 2.0, "df")?;
    require(finite(&[reaction, persistence, level, log_scale]), "level")?;
    Self { df, reaction, persistence, level, log_scale }
}}

/// An empty list if the errors pass for normal with one variance.
fn adaptive_volatility(design: Data, control: Runner) -> Result<List> {
    let Some(found) = control.run(|control| AdaptiveVolatility::estimate(&design, control))? else {
        return Ok(List::new(0));
    };
    let process = list!(
        df = found.process.df,
        reaction = found.process.reaction,
        persistence = found.process.persistence,
        level = found.process.level
    );
    Ok(list!(
        weights = found.weights,
        outliers = found.outliers,
        scales = found.scales,
        process = process
    ))
}

impl<'a> StoredFit<'a> {
    pub fn future_covariance(&self) -> FutureCovariance<'a> {
        match (self.volatility, self.scale) {
            (Some(paths), _) => FutureCovariance::Stochastic(FutureVolatility {
                paths,
                period: paths.periods - 1,
            }),
            (None, Some(process)) => FutureCovariance::Scaled(process),
            (None, None) => FutureCovariance::Constant,
        }
    }

    pub fn shock_model(&self) -> Box<dyn ShockModel + 'a> {
        match self.future_covariance() {
            FutureCovariance::Constant => Box::new(ConstantVolatility),
            FutureCovariance::Scaled(process) => Box::new(process),
            FutureCovariance::Stochastic(states) => Box::new(states),
        }
    }
}

export! { shocks;
    adaptive_volatility(design, control),
}
