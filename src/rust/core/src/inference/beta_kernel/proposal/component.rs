//! The kinds of law that a proposal mixes, and which of them it starts with.

use super::angular::Angular;
use super::graded::Graded;
use super::response::Response;
use super::student::ChartStudent;
use crate::Result;
use crate::control::Control;
use crate::inference::beta_kernel::modes::{Chart, Peak, climb, damped_root, starts};
use crate::inference::beta_kernel::target::{Batch, LaneBuffers, Target, Weighted, powers};
use crate::numerics::lanes::Lane;
use crate::numerics::random::Rng;

const MOST_PEAKS: usize = 8;
/// A peak is ignored if Laplace's method gives it this much less log mass than another.
const NEGLIGIBLE: f64 = 20.0;

/// The last two have a law for the factor with this position, and angular laws for the others.
#[derive(Clone, Debug)]
pub enum ProposalLaw {
    Angular(Angular),
    Student(Box<ChartStudent>),
    Graded(usize, Box<Graded>, Angular),
    Response(usize, Box<Response>, Angular),
}

impl ProposalLaw {
    pub fn draw(&self, target: &Target, batch: &mut Batch, work: &mut LaneBuffers, rng: &mut Rng) {
        match self {
            Self::Angular(law) => law.draw(target, batch, work, rng),
            Self::Student(law) => law.draw(target, batch, work, rng),
            Self::Graded(index, law, others) => {
                others.draw(target, batch, work, rng);
                law.draw(&target.factors[*index], batch, work, rng);
            }
            Self::Response(index, law, others) => {
                others.draw(target, batch, work, rng);
                law.draw(target, &target.factors[*index], batch, work, rng);
            }
        }
        target.evaluate(batch, work);
    }

    pub fn log_density(&self, target: &Target, batch: &Batch, work: &mut LaneBuffers) -> Lane {
        match self {
            Self::Angular(law) => law.log_density(target, batch, work),
            Self::Student(law) => law.log_density(target, batch, work),
            Self::Graded(index, law, others) => {
                others.log_density(target, batch, work)
                    + law.log_density(&target.factors[*index], batch, work)
            }
            Self::Response(index, law, others) => {
                others.log_density(target, batch, work)
                    + law.log_density(target, &target.factors[*index], batch, work)
            }
        }
    }

    /// One step towards the best fit to the draws.
    pub fn refit(
        &mut self,
        target: &Target,
        draws: &Weighted<'_>,
        work: &mut LaneBuffers,
    ) -> Result<()> {
        match self {
            Self::Angular(law) | Self::Response(_, _, law) => law.refit(target, draws, work),
            Self::Student(law) => law.refit(target, draws, work),
            Self::Graded(index, law, others) => {
                others.refit(target, draws, work)?;
                law.refit(&target.factors[*index], draws, work)
            }
        }
    }

    /// Laws for every shape that the posterior may take. Each Student law follows the angular law
    /// at the same peak.
    pub fn candidates(
        target: &Target,
        work: &mut LaneBuffers,
        rng: &mut Rng,
        control: &Control,
    ) -> Result<Vec<Self>> {
        let peaks = peaks(target, work, rng, control)?;
        let (canonical, prior) = (Angular::canonical(target)?, Angular::prior(target)?);
        let mut all = Vec::new();
        for (index, factor) in target.factors.iter().enumerate() {
            if let Some(law) = Response::new(target, index) {
                for others in [&canonical, &prior] {
                    all.push(Self::Response(
                        index,
                        law.clone().into(),
                        others.without(index),
                    ));
                }
            }
            if let Some((chart, _, others)) = peaks.first().filter(|_| factor.rank > 1) {
                for vague in 0..factor.rank.min(3) {
                    let law = Graded::new(target, factor, &chart.bases[index], vague)?;
                    all.push(Self::Graded(index, law.into(), others.without(index)));
                }
            }
        }
        all.extend([Self::Angular(prior), Self::Angular(canonical)]);
        for (_, student, angular) in peaks {
            all.extend([Self::Angular(angular), Self::Student(student.into())]);
        }
        Ok(all)
    }
}

/// A chart and two laws at each distinct maximum of the likelihood, the weightiest first.
fn peaks(
    target: &Target,
    work: &mut LaneBuffers,
    rng: &mut Rng,
    control: &Control,
) -> Result<Vec<(Chart, ChartStudent, Angular)>> {
    let mut peaks: Vec<(f64, (Chart, ChartStudent, Angular))> = Vec::new();
    for start in starts(target, 1, rng)? {
        let found = climb(target, start, powers(target.nu, 0), 0.05, control)?;
        let Some((chart, student)) = found.and_then(|peak| with_student(target, peak)) else {
            continue;
        };
        let centre = target.batch_at(&chart.point(target, None), work);
        let mass = (centre.log_kernel - student.log_density(target, &centre, work)).0[0];
        let mut distance = |law: &ChartStudent| law.locate(target, &centre, work).0.0[0];
        if !mass.is_finite() || peaks.iter().any(|(_, (_, old, _))| distance(old) < 2.0) {
            continue;
        }
        if let Ok(angular) = Angular::around(target, &chart, student.scale().as_ref()) {
            peaks.push((mass, (chart, student, angular)));
        }
    }
    peaks.sort_by(|a, b| b.0.total_cmp(&a.0));
    let least = peaks.first().map_or(0.0, |best| best.0 - NEGLIGIBLE);
    let weighty = peaks.into_iter().filter(|peak| peak.0 > least);
    Ok(weighty.take(MOST_PEAKS).map(|peak| peak.1).collect())
}

/// The Student law with the curvature of a peak, but no wider than a uniform space.
fn with_student(target: &Target, mut peak: Peak) -> Option<(Chart, ChartStudent)> {
    let ranks =
        (target.factors.iter()).flat_map(|f| std::iter::repeat_n(f.rank, f.rank * f.spare()));
    for (i, rank) in ranks.enumerate() {
        peak.curvature[(i, i)] += rank as f64 - 1.0;
    }
    let root = damped_root(&peak.curvature, &mut 1.0)?;
    let student = ChartStudent::new(target, &peak.chart, root.transpose().to_owned()).ok()?;
    Some((peak.chart, student))
}
