//! R bindings: each function converts its arguments, calls the core and converts the result.

mod backtest;
mod checks;
mod convert;
mod estimates;
mod fit;
mod forecast;
mod iv;
mod johansen;
mod marginals;
mod objects;
mod pic;
mod prior;
mod responses;
mod scenarios;
mod session;
mod shocks;
mod spaces;
mod structure;
mod volatility;

use extendr_api::prelude::*;

extendr_module! {
    mod cointbma;
    use estimates;
    use fit;
    use forecast;
    use spaces;
    use iv;
    use volatility;
    use backtest;
    use checks;
    use pic;
    use prior;
    use marginals;
    use johansen;
    use scenarios;
    use shocks;
    use session;
    use responses;
}
