//! What the default estimator maximises, with its first and second derivatives.
//!
//! ```text
//! objective = sum over units u of  w_u log( sum over paths z of
//!                 P(z | x_u)  product over periods t and answers j of  f_j(y_utj | z_t) )
//!
//!           - 1/2 sum over splines b of ( lambda |D3 b|^2 + s |D1 b|^2 )      smoothness
//!           + a   sum over probabilities p of  log p                          faint prior
//!           - r/2 sum over unitless coefficients c of  c^2                    faint ridge
//! ```
//!
//! * A mixture's unit is one row, or one person's rows, and its path one class.
//!   `P` is a product of multinomial
//!   logits in the covariates `x`. Paths that contradict a known class are left out.
//! * The weights `w` sum to the effective sample size.
//! * For a categorical outcome, `f` is a probability. For a smooth one, it is the mass of the
//!   value's cell: a point mass, or an interval under a log-density that is the spline `b`.
//!   For a parametric one, it is the family's density.
//! * Regressors move `f` along its link. A smooth outcome's `f` is then the density of its error,
//!   whose third derivative is penalised (`emission::shaped`), or a tilted distribution on its
//!   cells (`emission::tilted`); `regression_form` chooses. First periods, which lack a lag, have
//!   laws of their own, with a faint prior on their spread.
//! * Where outcomes depend on one another, the product has one more factor for each group, and
//!   the objective a faint prior for it (`dependence`).
//! * `D3` and `D1` take third and first differences; `D3` skips a spline's breaks. The weight
//!   `lambda`, the axis, the range, the breaks and the heaping are chosen from the data between
//!   climbs (`emission::logspline`), and held during each. `s` is `SLOPE_PENALTY`. Where the
//!   classes do not differ, `b` is the departure from their common spline, and `s` holds it
//!   at zero.
//! * The prior, of at most 1e-6 observations, covers categories, point masses, and shares and
//!   transitions without covariates. The ridge, of 1e-6, covers the centred coefficients of
//!   covariates, and a family's parameters that have no units. Both only keep a maximum at the
//!   end of a range finite.
//!
//! The maximum is over the parameters that meet the user's constraints (`constraints`). The
//! reported log-likelihood is the first term alone. Under a scaled or tilted form, the reported
//! slopes are those of least squares under the maximum's posteriors (`inference::projection`).

use super::specification::Specification;
use crate::emission::blocks;
use crate::estep::counts::Counts;
use crate::latent::logit_update;
use crate::matrix::Matrix;
use crate::tuning::climb::objective::LOWEST_PROBABILITY;

impl Specification {
    /// The table of cell probabilities, followed by the parametric laws' parameters and the
    /// groups' states; and the penalties at `theta`, which the E-step's log-likelihood is lowered by. A parametric
    /// block's cells have probability one.
    pub fn table(&self, theta: &[f64]) -> (Vec<f64>, f64) {
        let mut table = vec![0.0; self.table_size()];
        let mut penalty = logit_update::penalty(&self.latent(), theta, self.plan.prior);
        let mut probabilities = Vec::new();
        for (index, emission) in self.emissions.iter().enumerate() {
            let own = &theta[emission.span()];
            let log_normaliser = emission.fill_probabilities(own, &mut probabilities);
            penalty += emission.penalty(own, log_normaliser, self.plan.prior);
            probabilities.resize(self.plan.grids[index / self.classes()].cells() + 1, 1.0);
            for (slot, probability) in self.slots(index).zip(&probabilities) {
                table[slot] = probability.max(LOWEST_PROBABILITY);
            }
        }
        let unpacked = self.laws.unpacked(theta);
        table.extend(unpacked.as_flattened());
        penalty += self.couplings.extend_table(self, theta, &mut table);
        (
            table,
            penalty + self.laws.penalty(&unpacked, self.plan.prior),
        )
    }

    /// The gradient of the penalised log-likelihood, by Fisher's identity.
    pub fn gradient(&self, theta: &[f64], counts: &Counts) -> Vec<f64> {
        let mut gradient =
            logit_update::gradient(&self.latent(), theta, &counts.latent, self.plan.prior);
        gradient.resize(self.size(), 0.0);
        blocks(self).for_each(|own| own.add_gradient(theta, counts, &mut gradient));
        (self.couplings).add_gradient(self, theta, &counts.couplings, &mut gradient);
        gradient
    }

    /// The information that the data would hold if the classes were known. That of the groups'
    /// factors needs the rows, so it is taken from the missing information instead.
    pub fn complete_information(&self, theta: &[f64], counts: &Counts) -> Matrix {
        let mut information = Matrix::zeros(self.size(), self.size());
        logit_update::add_information(
            &self.latent(),
            theta,
            &counts.latent,
            self.plan.prior,
            &mut information,
        );
        blocks(self).for_each(|own| own.add_information(theta, counts, &mut information));
        information
    }

    /// The same as its blocks, for a model without assumptions: the latent process's, and then
    /// each emission's.
    pub fn complete_blocks(&self, theta: &[f64], counts: &Counts) -> Vec<Matrix> {
        let latent = self.latent();
        let mut link = Matrix::zeros(latent.size(), latent.size());
        logit_update::add_information(&latent, theta, &counts.latent, self.plan.prior, &mut link);
        let emissions = self.emissions.iter().enumerate().map(|(index, own)| {
            own.information(
                self.counts_of(counts, index).iter().sum(),
                &theta[own.span()],
            )
        });
        std::iter::once(link).chain(emissions).collect()
    }

    /// `information` with the second derivatives of the smoothness penalty.
    pub fn penalised(&self, information: &Matrix) -> Matrix {
        let mut penalised = information.clone();
        self.emissions
            .iter()
            .for_each(|emission| emission.add_penalty(emission.offset, &mut penalised));
        penalised
    }
}
