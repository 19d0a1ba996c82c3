//! The process of future errors that a fit's draws imply.

use crate::objects::StoredFit;
use cointbma_core::dynamics::var::{ConstantVolatility, ShockModel};
use cointbma_core::inference::stochastic_volatility::FutureVolatility;

impl<'a> StoredFit<'a> {
    /// The volatility after the sample, unless the fit's covariance is constant.
    pub fn future_volatility(&self) -> Option<FutureVolatility<'a>> {
        self.volatility.map(|paths| FutureVolatility {
            paths,
            period: paths.periods - 1,
        })
    }

    pub fn shock_model(&self) -> Box<dyn ShockModel + 'a> {
        match self.future_volatility() {
            Some(volatility) => Box::new(volatility),
            None => Box::new(ConstantVolatility),
        }
    }
}
