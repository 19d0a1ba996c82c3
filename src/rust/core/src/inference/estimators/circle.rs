//! Quadrature for a beta with one free parameter.
//!
//! The components of the proposal split the kernel into parts, each of which is smooth in that
//! component's own angle however narrow the peaks are. Panels are halved where the rules disagree.

use crate::Result;
use crate::control::Control;
use crate::inference::api::{Evidence, Method};
use crate::inference::beta_kernel::proposal::angular::Angular;
use crate::inference::beta_kernel::proposal::component::ProposalLaw;
use crate::inference::beta_kernel::proposal::mixture::Mixture;
use crate::inference::beta_kernel::target::Target;
use crate::numerics::lanes::Lane;
use crate::numerics::random::Seed;
use crate::numerics::special::log_sum_exp;
use std::f64::consts::PI;

/// The positive nodes of the Gauss-Legendre rule of order eight, and their weights.
const RULE: [(f64, f64); 4] = [
    (0.183_434_642_495_649_8, 0.362_683_783_378_362),
    (0.525_532_409_916_329, 0.313_706_645_877_887_3),
    (0.796_666_477_413_626_7, 0.222_381_034_453_374_5),
    (0.960_289_856_497_536_3, 0.101_228_536_290_376_3),
];
const FIRST_PANELS: usize = 4;
const MOST_PANELS: usize = 2000;
/// The share of the whole by which one panel's two rules may differ.
const TOLERANCE: f64 = 1e-8;

/// An arc of one component's half circle, in units of that half circle.
#[derive(Clone, Copy)]
struct Panel<'a> {
    law: &'a Angular,
    centre: f64,
    radius: f64,
}

/// The log of the prior mean of the kernel, or none if the rules never agree.
pub fn integrate(target: &Target, control: &Control) -> Result<Option<Evidence>> {
    let (mut work, mut batch) = (target.work(), target.batch());
    let mut mixture = Mixture::new(target, &mut work, &mut Seed(0).stream(0), control)?;
    (mixture.parts).retain(|part| matches!(part.component, ProposalLaw::Angular(_)));
    mixture.normalise();
    let mut responsibilities = vec![Lane::ZERO; mixture.parts.len()];
    let nodes = Lane::from_fn(|i| RULE[i / 2].0 * [1.0, -1.0][i % 2]);
    let log_weights = Lane::from_fn(|i| (RULE[i / 2].1 * mixture.parts[0].share).ln());
    let mut log_area = |panel: Panel<'_>| {
        let angle = (nodes * panel.radius + panel.centre) * PI;
        let direction = [angle.map(f64::cos), angle.map(f64::sin)];
        (panel.law).place(target, &mut batch, &mut work, |x| {
            x.copy_from_slice(&direction)
        });
        target.evaluate(&mut batch, &mut work);
        mixture.set_log_density(target, &mut batch, &mut work, &mut responsibilities);
        log_sum_exp((batch.log_weight() + log_weights).0.into_iter()) + panel.radius.ln()
    };

    let mut open = Vec::new();
    for part in &mixture.parts {
        if let ProposalLaw::Angular(law) = &part.component {
            let radius = 0.5 / FIRST_PANELS as f64;
            for centre in (0..FIRST_PANELS).map(|i| (2 * i + 1) as f64 * radius) {
                let panel = Panel {
                    law,
                    centre,
                    radius,
                };
                open.push((panel, log_area(panel)));
            }
        }
    }
    let scale = log_sum_exp(open.iter().map(|panel| panel.1));
    let (mut total, mut error) = (0.0, 0.0);
    for _ in 0..MOST_PANELS {
        let Some((panel, coarse)) = open.pop() else {
            return Ok(Some(Evidence {
                value: scale + f64::ln(total),
                error: error / total,
                method: Method::Exact,
            }));
        };
        let radius = panel.radius / 2.0;
        let halves = [panel.centre - radius, panel.centre + radius].map(|centre| {
            let half = Panel {
                centre,
                radius,
                ..panel
            };
            (half, log_area(half))
        });
        let fine: f64 = halves.iter().map(|half| (half.1 - scale).exp()).sum();
        let gap = (fine - (coarse - scale).exp()).abs();
        if gap < TOLERANCE {
            (total, error) = (total + fine, error + gap);
        } else {
            open.extend(halves);
        }
    }
    Ok(None)
}
