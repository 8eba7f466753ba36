#include "heat/conduction.hpp"
#include "heat/links.hpp"
#include "heat/series.hpp"

namespace ltn::heat {
namespace {

/// Two nodes that K joins with the weight w exchange the heat w k (uᵢ − uⱼ). A bond takes the
/// harmonic mean of k along it, at the mean of their temperatures. Two nodes of an element take the
/// mean of their own k, which keeps the order of quadratic elements.
class Pairwise final : public Conduction {
 public:
  explicit Pairwise(const Place& place)
      : Conduction(place),
        are_bonds_(layout().field(place.field).wide),
        breakable_(place.breakable),
        kept_(breakable_ != nullptr ? breakable_->links()
                                    : std::make_shared<Links>(place.medium.side, stiffness_)),
        links_(*kept_) {}

  model::Traits traits() const override {
    return property().follows_temperature() || cracks_are_nonlinear()
               ? model::Traits::nonlinear()
               : model::Traits{.constant_slope = false};
  }

  void add_arrays(model::Arrays& arrays) const override {
    if (breakable_ != nullptr) breakable_->add_arrays(arrays);
  }

  void check_laws(const model::Instant& at) const override {
    Conduction::check_laws(at);
    if (breakable_ == nullptr || !breakable_->conductance()) return;
    const Values& now = values_at(at);
    petsc::agree(layout().comm(),
                 [&] { breakable_->across(*now.passage, at.time, now.k, now.u, {}, true); });
  }

  void read_laws(Vec) override { last_.reset(); }

  void add_loss(const model::Instant& at, Vec result) const override {
    const Values& now = values_at(at);
    links_.add_flows(
        [&](std::size_t k, int i, int j) {
          return links_.all()[k].weight * now.passing()[k] * (now.u[i] - now.u[j]);
        },
        space::WriteFields(layout(), result)[place_.field]);
  }

  std::unique_ptr<model::Derivative> derivative() const override {
    return std::make_unique<Slope>(*this);
  }

 private:
  struct Values {
    double time;
    std::vector<double> u;  // at the nodes that the links see
    std::vector<double> k;  // of each link
    const BreakableBonds::Passage* passage = nullptr;
    std::vector<double> weakened{};  // k, with that

    const std::vector<double>& passing() const { return passage != nullptr ? weakened : k; }
  };

  bool cracks_are_nonlinear() const {
    return breakable_ != nullptr && breakable_->conductance() &&
           breakable_->conductance()->nonlinear;
  }

  class Slope final : public model::Derivative {
   public:
    explicit Slope(const Pairwise& term) : term_(term), field_(term.place_.field) {}

    void update(const model::Instant& at, double) override {
      const Values& now = term_.values_at(at);
      passing_ = now.passing();
      if (!term_.traits().linear) slopes_ = term_.slopes_at(now);
      at_nodes_ = term_.conductivities(at);
      u_ = petsc::copy_of(at.u);
      time_ = at.time;
    }

    void add_product(Vec x, Vec result) const override {
      const std::vector<double> change =
          term_.links_.gather(space::ReadFields(term_.layout(), x)[field_]);
      term_.links_.add_flows(
          [&](std::size_t k, int i, int j) {
            return slopes_.empty()
                       ? term_.links_.all()[k].weight * passing_[k] * (change[i] - change[j])
                       : slopes_[k][0] * change[i] + slopes_[k][1] * change[j];
          },
          space::WriteFields(term_.layout(), result)[field_]);
    }

    /// For multigrid each k is held as it is.
    void add_entries(petsc::Rows& rows, bool for_multigrid) const override {
      if (!for_multigrid)
        return term_.layout().add_block(
            rows,
            term_.links_.matrix(slopes_.empty() ? held_slopes(term_.links_, passing_) : slopes_),
            field_, field_);
      if (!sparse_) sparse_.emplace(term_.place_.medium.side, term_.sparse_stiffness());
      std::vector<double> k = term_.of_links(
          *sparse_, time_, sparse_->gather(space::ReadFields(term_.layout(), u_)[field_]));
      for (std::size_t n = 0; n < k.size() && term_.breakable_ != nullptr; ++n)
        if (const std::size_t bond = term_.links_.find(*sparse_, sparse_->all()[n]);
            bond < passing_.size())
          k[n] = passing_[bond];
      // Elements have some links that pull the wrong way. Beside others that are weakened, those
      // would make the matrix indefinite.
      for (std::size_t n = 0; n < k.size() && term_.are_bonds_; ++n)
        if (sparse_->all()[n].weight < 0) k[n] = 0;
      term_.layout().add_block(rows, sparse_->matrix(held_slopes(*sparse_, k)), field_, field_);
    }

    void add_diagonal(Part part, Vec result) const override {
      if (part == Part::transport || part == Part::levelled)
        term_.add_scaled_diagonal([&](std::size_t n) { return at_nodes_[n]; }, result);
    }

   private:
    const Pairwise& term_;
    int field_;
    Links::Slopes slopes_;  // none if the term is linear
    std::vector<double> at_nodes_;
    std::vector<double> passing_;  // each link's k, with its damage
    double time_ = 0;
    petsc::Vector u_;
    mutable std::optional<Links> sparse_;
  };

  /// Newton's method may try temperatures at which the law is negative.
  std::vector<double> of_nodes(const Links& links, double time,
                               const std::vector<double>& u) const {
    std::vector<double> values(u.size());
    property().evaluate_unchecked({links.places(), {}, time, place_.medium.scales, {}, u}, values);
    for (double& value : values) value = std::abs(value);
    return values;
  }

  std::vector<double> along(const Links& links, double time, const std::vector<double>& u) const {
    constexpr std::size_t batch = 4096;
    std::vector<double> result(links.all().size());
    std::vector<Point> places;
    std::vector<double> levels;
    std::vector<double> values;
    for (std::size_t first = 0; first < result.size(); first += batch) {
      const std::size_t count = std::min(batch, result.size() - first);
      places.resize(bond_stops.size() * count);
      levels.resize(places.size());
      values.resize(places.size());
      for (std::size_t k = 0, at = 0; k < count; ++k) {
        const auto [i, j] = links.all()[first + k].ends;
        for (const double share : bond_stops) {
          places[at] = links.places()[i] + share * (links.places()[j] - links.places()[i]);
          levels[at++] = (u[i] + u[j]) / 2;
        }
      }
      property().evaluate_unchecked({places, {}, time, place_.medium.scales, {}, levels}, values);
      for (std::size_t k = 0; k < count; ++k) result[first + k] = harmonic_mean(values, k);
    }
    return result;
  }

  std::vector<double> of_links(const Links& links, double time,
                               const std::vector<double>& u) const {
    const std::vector<double> nodal = of_nodes(links, time, u);
    std::vector<double> k = are_bonds_ && property().law
                                ? along(links, time, u)
                                : std::vector(links.all().size(), std::nan(""));
    for (std::size_t n = 0; n < k.size(); ++n)
      if (const auto [i, j] = links.all()[n].ends; std::isnan(k[n]))
        k[n] = (nodal[i] + nodal[j]) / 2;
    return k;
  }

  const Values& values_at(const model::Instant& at) const {
    std::vector<double> u = links_.gather(space::ReadFields(layout(), at.u)[place_.field]);
    if (last_ && ((property().follows_temperature() && last_->u != u) ||
                  (property().follows_time() && last_->time != at.time)))
      last_.reset();
    if (!last_) last_ = {at.time, {}, of_links(links_, at.time, u)};
    last_->u = std::move(u);
    last_->time = at.time;
    if (breakable_ != nullptr) weaken(breakable_->passage(at.arrays), *last_);
    return *last_;
  }

  void weaken(const BreakableBonds::Passage& passage, Values& values) const {
    values.passage = &passage;
    values.weakened.resize(values.k.size());
    std::ranges::transform(values.k, passage.whole, values.weakened.begin(), std::multiplies{});
    const std::vector<double> added =
        breakable_->across(passage, values.time, values.k, values.u, {}, false);
    for (std::size_t n = 0; n < added.size(); ++n)
      values.weakened[passage.crossings[n].bond] += added[n];
  }

  /// `by_end` has the slope of each whole bond's k by the temperature at either end, if any.
  void add_crack_slopes(const Values& now, std::span<const double> by_end,
                        Links::Slopes& slopes) const {
    const auto& crossings = now.passage->crossings;
    if (crossings.empty()) return;
    const double step = physics::difference_step(
        std::abs(std::ranges::max(now.u, {}, [](double u) { return std::abs(u); })));
    const std::vector<double> before =
        breakable_->across(*now.passage, now.time, now.k, now.u, {}, false);
    for (const int side : {0, 1}) {
      BreakableBonds::Raised raised{{}, by_end};
      raised.rises[side] = step;
      const std::vector<double> after =
          breakable_->across(*now.passage, now.time, now.k, now.u, raised, false);
      for (std::size_t n = 0; n < crossings.size(); ++n) {
        const auto [ends, weight] = links_.all()[crossings[n].bond];
        slopes[crossings[n].bond][side] += weight * (now.u[ends[0]] - now.u[ends[1]]) *
                                           physics::slope_or_zero(after[n] - before[n], step);
      }
    }
  }

  static Links::Slopes held_slopes(const Links& links, const std::vector<double>& k) {
    Links::Slopes held(k.size());
    for (std::size_t n = 0; n < k.size(); ++n)
      held[n] = {links.all()[n].weight * k[n], -links.all()[n].weight * k[n]};
    return held;
  }

  Links::Slopes slopes_at(const Values& now) const {
    Links::Slopes slopes = held_slopes(links_, now.passing());
    const std::vector<double> by_end =
        property().follows_temperature() ? add_law_slopes(now, slopes) : std::vector<double>{};
    if (now.passage != nullptr && !traits().linear) add_crack_slopes(now, by_end, slopes);
    return slopes;
  }

  /// For bonds, returns the slope of each one's k by the temperature at either end.
  std::vector<double> add_law_slopes(const Values& now, Links::Slopes& slopes) const {
    std::vector<double> raised = now.u;
    for (double& u : raised) u += physics::difference_step(u);
    const auto rise = [&](int node) { return raised[node] - now.u[node]; };
    const std::vector<double> before =
        are_bonds_ ? std::vector<double>{} : of_nodes(links_, now.time, now.u);
    const std::vector<double> after =
        are_bonds_ ? along(links_, now.time, raised) : of_nodes(links_, now.time, raised);
    std::vector<double> by_end(now.k.size());
    for (std::size_t n = 0; n < slopes.size(); ++n) {
      const auto [ends, weight] = links_.all()[n];
      const double both = rise(ends[0]) + rise(ends[1]);
      const double drop = now.u[ends[0]] - now.u[ends[1]];
      for (const int side : {0, 1}) {
        const int end = ends[side];
        const double slope = are_bonds_
                                 ? physics::slope_or_zero(after[n] - now.k[n], both)
                                 : physics::slope_or_zero(after[end] - before[end], 2 * rise(end));
        by_end[n] = slope;
        slopes[n][side] +=
            weight * slope * drop * (now.passage != nullptr ? now.passage->whole[n] : 1);
      }
    }
    return by_end;
  }

  /// The mean of each node's links.
  std::vector<double> conductivities(const model::Instant& at) const override {
    const Values& now = values_at(at);
    const auto summed_at_nodes = [&](auto factor) {
      std::vector<double> sums(now.u.size(), 0);
      for (std::size_t n = 0; n < now.k.size(); ++n)
        for (const int end : links_.all()[n].ends)
          sums[end] += std::abs(links_.all()[n].weight) * factor(n);
      petsc::Vector result = place_.medium.side.make_vector();
      links_.add_up(sums, result);
      return result;
    };
    const petsc::Vector weights = summed_at_nodes([](std::size_t) { return 1.0; });
    const petsc::Vector conductances =
        summed_at_nodes([&](std::size_t n) { return now.passing()[n]; });
    const petsc::Reading total(weights);
    const petsc::Reading sum(conductances);
    std::vector<double> means(nodes_.size());
    std::ranges::transform(nodes_, means.begin(),
                           [&](int i) { return total[i] > 0 ? sum[i] / total[i] : 0; });
    return means;
  }

  bool are_bonds_;
  const BreakableBonds* breakable_;  // may be null
  std::shared_ptr<const Links> kept_;
  const Links& links_;
  mutable std::optional<Values> last_;
};

}  // namespace

std::unique_ptr<Conduction> pairwise_conduction(const Conduction::Place& place) {
  return std::make_unique<Pairwise>(place);
}

}  // namespace ltn::heat
