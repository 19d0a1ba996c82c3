//! Bindings for stochastic volatility, the smooth transition and the liquidity trap.

mod fitting;
mod results;

use extendr_api::prelude::*;

extendr_module! {
    mod volatility;
    use fitting;
    use results;
}
