//! Carries a proposal from one point of the prior's grid to another.
//!
//! The two posteriors of beta are alike, but each factor's parameters are orthonormal in its own
//! point's metric, so they differ by a linear map.

use super::angular::Angular;
use super::component::ProposalLaw;
use super::mixture::{ImportanceSample, Mixture, MixturePart};
use super::response::Response;
use crate::Result;
use crate::inference::beta_kernel::target::Target;
use crate::linalg::{Mat, Singular, invert};
use crate::numerics::lanes::Map;
use crate::numerics::monte_carlo::Estimate;

pub struct Transfer<'a> {
    from: &'a Target,
    to: &'a Target,
    /// For each factor, the map from the old parameters to the new, and its inverse.
    forward: Vec<Mat>,
    backward: Vec<Mat>,
}

impl<'a> Transfer<'a> {
    pub fn new(from: &'a Target, to: &'a Target) -> Result<Self> {
        let forward = to.parameters_from(from).ok_or(Singular)?;
        let backward = forward.iter().map(|map| Ok(invert(map.as_ref())?));
        let backward = backward.collect::<Result<_>>()?;
        Ok(Self {
            from,
            to,
            forward,
            backward,
        })
    }

    /// The same laws of beta, except for those that the new point defines for itself.
    pub fn mixture(&self, old: &Mixture) -> Result<Mixture> {
        let (to, mut parts) = (self.to, Mixture::defensive(self.to)?);
        for (part, old) in parts.iter_mut().zip(&old.parts) {
            part.share = old.share;
        }
        let angular = |law: &Angular| law.transformed(&self.backward);
        for old in &old.parts[parts.len()..] {
            let law = match &old.component {
                ProposalLaw::Angular(law) => ProposalLaw::Angular(angular(law)?),
                ProposalLaw::Student(law) => {
                    ProposalLaw::Student(law.transformed(to, &self.forward)?.into())
                }
                ProposalLaw::Graded(i, law, others) => {
                    let law = law.transformed(&to.factors[*i], &self.forward[*i])?;
                    ProposalLaw::Graded(*i, law.into(), angular(others)?)
                }
                ProposalLaw::Response(i, _, others) => {
                    let law = Response::new(to, *i).ok_or(Singular)?;
                    ProposalLaw::Response(*i, law.into(), angular(others)?)
                }
            };
            parts.push(MixturePart {
                component: law,
                ..*old
            });
        }
        Ok(Mixture { parts })
    }

    /// The log prior mean of the new kernel, from draws that were made for the old one.
    pub fn reweighted(&self, sample: &ImportanceSample) -> Result<Estimate> {
        let old_prior = Angular::prior(self.from)?.transformed(&self.backward)?;
        let maps: Vec<Map> = self.forward.iter().cloned().map(Map::new).collect();
        let (to, mut batch, mut work) = (self.to, self.to.batch(), self.to.work());
        let logs = sample.batches.iter().map(|old| {
            for (factor, map) in to.factors.iter().zip(&maps) {
                map.apply(&old.frames[factor.own()], &mut batch.frames[factor.own()]);
            }
            to.evaluate(&mut batch, &mut work);
            batch.log_proposal = old.log_proposal + old_prior.log_density(to, &batch, &mut work);
            batch.log_weight()
        });
        sample.estimate_with(logs.collect())
    }
}
