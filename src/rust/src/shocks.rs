//! The process of future errors that a fit's draws imply.

use crate::volatility::stored_paths;
use cointbma_core::Result;
use cointbma_core::dynamics::var::{ConstantVolatility, ShockModel};
use cointbma_core::inference::stochastic_volatility::FutureVolatility;
use extendr_api::prelude::Robj;

/// The volatility after the sample, unless the fit's covariance is constant.
pub fn future_volatility(fit: &Robj) -> Result<Option<FutureVolatility<'_>>> {
    Ok(stored_paths(fit)?.map(|paths| FutureVolatility {
        paths,
        period: paths.periods - 1,
    }))
}

pub fn shock_model(fit: &Robj) -> Result<Box<dyn ShockModel + '_>> {
    Ok(match future_volatility(fit)? {
        Some(volatility) => Box::new(volatility),
        None => Box::new(ConstantVolatility),
    })
}
