#include <algorithm>

#include "space/interface.hpp"
#include "space/mortar.hpp"

namespace ltn::space {
namespace {

using petsc::check;

/// Normals that differ by more than this in a component, about 20°, meet in a corner.
constexpr double sharp = 0.35;

/// Nodes that are to be one unknown, as pairs of indices in a state.
class Identities {
 public:
  void add(PetscInt a, PetscInt b) { ends_.insert(ends_.end(), {a, b}); }

  /// Collective. Ties each node of a connected set to the first of the cloud's in it.
  void tie(const Layout& layout, petsc::Rows& rows) const {
    constexpr std::int64_t second_choice = std::int64_t{1} << 62;
    std::vector<std::int64_t> labels(layout.owned());
    for (int i = 0; i < layout.owned(); ++i)
      labels[i] = layout.first() + i + (i < layout.offset(cell_side) ? 0 : second_choice);
    const petsc::Handle<PetscSF> forest = petsc::star_forest(layout.comm(), layout.owned(), ends_);
    std::vector<std::int64_t> seen(ends_.size());
    for (;;) {
      check(PetscSFBcastBegin(forest, MPI_INT64_T, labels.data(), seen.data(), MPI_REPLACE));
      check(PetscSFBcastEnd(forest, MPI_INT64_T, labels.data(), seen.data(), MPI_REPLACE));
      bool changed = false;
      for (std::size_t k = 0; k < seen.size(); k += 2) {
        changed = changed || seen[k] != seen[k + 1];
        seen[k] = seen[k + 1] = std::min(seen[k], seen[k + 1]);
      }
      if (!petsc::any(layout.comm(), changed)) break;
      check(PetscSFReduceBegin(forest, MPI_INT64_T, seen.data(), labels.data(), MPI_MIN));
      check(PetscSFReduceEnd(forest, MPI_INT64_T, seen.data(), labels.data(), MPI_MIN));
    }
    for (int i = 0; i < layout.owned(); ++i) {
      const PetscInt own = layout.first() + i;
      const auto root = static_cast<PetscInt>(labels[i] % second_choice);
      if (root == own) continue;
      rows.add(own, own, -1);
      rows.add(own, root, 1);
    }
  }

 private:
  std::vector<PetscInt> ends_;
};

/// A face of the side that follows, with what lies against it.
struct Follower {
  InterfaceFace face;
  const InterfaceFace* twin = nullptr;     // a face of the other side with the same corners
  std::vector<NearFaces::Overlap> pieces;  // or else those that cover it

  /// The faces that touch it.
  std::vector<const InterfaceFace*> others() const {
    std::vector<const InterfaceFace*> result;
    if (twin != nullptr) result.push_back(twin);
    for (const NearFaces::Overlap& piece : pieces) result.push_back(piece.face);
    return result;
  }
};

/// What the mortars of a problem add to.
struct Joined {
  Identities identities;
  petsc::Rows rows;
};

/// Faces of one side that follow, and the faces of any side that they lie against.
struct Seam {
  SideIndex side;
  domain::Patch::Kind kind;
  std::vector<InterfaceFace> followers;
  std::vector<InterfaceFace> leaders;  // with ids in the layout
};

/// Ties the vertices of a seam's followers to its leaders.
///
/// A vertex whose faces all have twins is one unknown with the vertex across. Most others get a
/// dual multiplier ψ, and the condition ∫ ψ (u − u_lead) = 0 gives their value. Where the heat flux
/// may jump, or the value is fixed, a vertex has none: it is one unknown with a vertex across if
/// there is one, and its ψ goes to its neighbours, so that the multipliers still add up to 1.
class Mortar {
 public:
  /// `material` gives a number for each zone, which is the same where the flux does not jump.
  Mortar(const Discretisation& d, Seam seam, const std::vector<bool>& fixed,
         std::function<double(int zone)> material, Joined& joined)
      : layout_(d.layout()),
        material_(std::move(material)),
        follower_(seam.side),
        kind_(seam.kind),
        medium_(d.medium(seam.side)),
        side_(medium_.side),
        fixed_(fixed),
        faces_(std::move(seam.followers)),
        across_(side_.comm, seam.leaders, facet_balls(faces_), d.gap()),
        identities_(joined.identities),
        rows_(joined.rows) {}

  void join() {
    petsc::agree(side_.comm, [&] {
      for (const InterfaceFace& face : faces_) {
        Follower& own = followers_.emplace_back(Follower{face, across_.twin_of(face.facet), {}});
        if (own.twin == nullptr) own.pieces = across_.cover(face.facet);
      }
    });
    const bool all_alike = !petsc::any(
        side_.comm, std::ranges::any_of(followers_, [](const Follower& own) {
          return own.twin == nullptr || own.twin->element.order != own.face.element.order;
        }));
    choose_roles();
    const NearFaces beside = neighbours();
    petsc::agree(side_.comm, [&] {
      for (Follower& own : followers_) {
        add_identities(own);
        if (all_alike) {
          identify_middles(own);
          continue;
        }
        straighten(own.face, [&](PetscInt id) { return layout_.index(follower_, id); });
        if (own.twin != nullptr) straighten(*own.twin, std::identity{});
        add_conditions(own, beside);
      }
    });
  }

 private:
  int node_of(const InterfaceFace& face, int corner) const {
    return side_.nodes_of(face.origin.cell)[face.corners()[corner]];
  }

  /// Collective. At each vertex, the greatest `value(own, corner)` of its faces.
  template <class Value>
  std::vector<double> greatest(Value value) const {
    std::vector<double> result(side_.nodes.size(), -BoundingBox::huge);
    for (const Follower& own : followers_) {
      for (int c = 0; c < own.face.facet.count; ++c) {
        double& most = result[node_of(own.face, c)];
        most = std::max(most, static_cast<double>(value(own, c)));
      }
    }
    side_.combine(result, MPI_MAX);
    return result;
  }

  /// Collective. Raises `spreads` to the difference between the values of each vertex's faces.
  template <class Value>
  void add_spread(std::vector<double>& spreads, Value value) const {
    const auto high = greatest(value);
    const auto low = greatest([&](const Follower& own, int c) { return -value(own, c); });
    for (std::size_t node = 0; node < spreads.size(); ++node)
      spreads[node] = std::max(spreads[node], high[node] + low[node]);
  }

  void choose_roles() {
    const std::size_t count = side_.nodes.size();
    eliminated_.assign(count, false);
    identified_.assign(count, true);
    const auto unmatched = greatest([](const Follower& own, int) { return !own.twin; });
    if (!petsc::any(side_.comm, std::ranges::count(unmatched, 1.0) > 0)) return;

    constexpr double none = 0;  // what lies across a vertex
    constexpr double free = 1;
    constexpr double fixed = 2;
    const auto partners = greatest([=](const Follower& own, int c) {
      double partner = none;
      for (const InterfaceFace* other : own.others())
        if (const int at = other->corner_at(own.face.facet.corners[c]); at >= 0)
          partner = std::max(partner, other->marked[at] ? +fixed : +free);
      return partner;
    });
    std::vector<double> turns(count, 0);
    for (int axis = 0; axis < side_.dimension; ++axis)
      add_spread(turns, [&](const Follower& own, int) { return own.face.facet.normal[axis]; });
    std::vector<double> materials(count, 0);
    const auto conductivity = [&](const InterfaceFace& face) {
      return material_(medium_.patch_of(face.origin).zone);
    };
    add_spread(materials, [&](const Follower& own, int) { return conductivity(own.face); });
    add_spread(materials, [&](const Follower& own, int c) {
      return conductivity(own.twin != nullptr
                              ? *own.twin
                              : nearest_face(own.pieces, inside_corner(own.face.facet, c)));
    });
    const std::vector<double> forks = find_forks();
    // Where Γ meets a periodic face, or one that follows meets one that leads, neither may take a
    // vertex for itself.
    const std::vector<int> crossed = mesh::count_faces(side_, [&](int index) {
      const domain::Patch& patch = medium_.domain.patches[index];
      return patch.periodic % 2 == 0 ||
             (patch.kind != kind_ && (domain::is_interface(patch) || patch.periodic >= 0));
    });
    for (std::size_t node = 0; node < count; ++node) {
      if (unmatched[node] != 1) continue;
      const bool partnered = partners[node] > none;
      const bool corner = turns[node] > (partnered && side_.dimension == 2 ? 1e-6 : sharp);
      eliminated_[node] = !fixed_[node] && partners[node] != fixed && !corner &&
                          materials[node] < 1e-9 && forks[node] == 0 && crossed[node] == 0;
      identified_[node] = !eliminated_[node] && partnered;
    }
    restore_lost_multipliers();
  }

  static Point inside_corner(const Facet& facet, int c) {
    return facet.corners[c] + 0.1 * (facet.centre - facet.corners[c]);
  }

  /// Collective. Not zero at a vertex that has several across, as at the mouth of a crack.
  std::vector<double> find_forks() const {
    const auto extreme = [&](double sign) {
      return greatest([&](const Follower& own, int c) {
        double most = -BoundingBox::huge;
        for (const InterfaceFace* other : own.others())
          if (const int at = other->corner_at(own.face.facet.corners[c]); at >= 0)
            most = std::max(most, sign * static_cast<double>(other->ids[at]));
        return most;
      });
    };
    std::vector<double> result = extreme(1);
    std::ranges::transform(result, extreme(-1), result.begin(),
                           [](double high, double low) { return std::max(high + low, 0.0); });
    return result;
  }

  /// A strip of Γ that is one face wide may have no multiplier left, and would pass no heat.
  void restore_lost_multipliers() {
    const NearFaces beside = neighbours();
    const auto lost = greatest([&](const Follower& own, int) {
      return own.twin == nullptr && heirs(own.face, beside).empty();
    });
    for (std::size_t node = 0; node < lost.size(); ++node)
      if (lost[node] == 1 && !fixed_[node] && !identified_[node]) eliminated_[node] = true;
  }

  /// Collective. This side's faces, with the vertices marked that have a multiplier.
  NearFaces neighbours() const {
    return {side_.comm, interface_faces(medium_, eliminated_, kind_), facet_balls(faces_), 0};
  }

  /// The ids of the vertices that share the multipliers of a face's corners that have none: its
  /// other corners, or failing those the corners of the faces that continue it.
  std::vector<PetscInt> heirs(const InterfaceFace& face, const NearFaces& beside) const {
    std::vector<PetscInt> result;
    for (int c = 0; c < face.facet.count; ++c)
      if (eliminated_[node_of(face, c)]) result.push_back(face.ids[face.corners()[c]]);
    if (!result.empty()) return result;
    for (const InterfaceFace* other : beside.around(face.facet)) {
      const auto shared = std::ranges::count_if(other->corners(), [&](int theirs) {
        return std::ranges::any_of(face.corners(),
                                   [&](int ours) { return face.ids[ours] == other->ids[theirs]; });
      });
      if (shared < side_.dimension - 1 || other->origin.patch != face.origin.patch ||
          norm(other->facet.normal - face.facet.normal) > sharp)
        continue;
      for (const int corner : other->corners())
        if (other->marked[corner]) result.push_back(other->ids[corner]);
    }
    return result;
  }

  void add_identities(const Follower& own) {
    const InterfaceFace& face = own.face;
    for (int c = 0; c < face.facet.count; ++c) {
      if (!identified_[node_of(face, c)]) continue;
      for (const InterfaceFace* other : own.others())
        if (const int at = other->corner_at(face.facet.corners[c]); at >= 0)
          identities_.add(layout_.index(follower_, face.ids[face.corners()[c]]), other->ids[at]);
    }
  }

  /// Of two quadratic faces that match.
  void identify_middles(const Follower& own) {
    const auto place = [](const InterfaceFace& face, int node) {
      return mean_of(face.element.corners, face.shape().nodes[node]);
    };
    for (const int node : own.face.nodes()) {
      if (node < own.face.shape().corner_count()) continue;
      const int twin = std::ranges::min(own.twin->nodes(), {}, [&](int other) {
        return norm(place(*own.twin, other) - place(own.face, node));
      });
      identities_.add(layout_.index(follower_, own.face.ids[node]), own.twin->ids[twin]);
    }
  }

  /// A quadratic face that is no coarser than the cloud's can follow it only as a linear one.
  void straighten(const InterfaceFace& face, const std::function<PetscInt(PetscInt)>& index) {
    for (const int node : face.nodes()) {
      if (node < face.shape().corner_count() || face.marked[node]) continue;
      const PetscInt row = index(face.ids[node]);
      for (const int corner : face.corners()) {
        if ((face.shape().nodes[node] >> corner & 1U) == 0) continue;
        rows_.add(row, row, -1);
        rows_.add(row, index(face.ids[corner]), 1);
      }
    }
  }

  void add_conditions(Follower& own, const NearFaces& beside) {
    const InterfaceFace& face = own.face;
    const auto has_multiplier = [&](int c) { return eliminated_[node_of(face, c)]; };
    if (own.twin != nullptr) {
      bool any = false;
      for (int c = 0; c < face.facet.count; ++c) any = any || has_multiplier(c);
      if (!any) return;
      own.pieces = across_.cover(face.facet);
    }
    const DualBasis dual(face.facet, own.pieces);
    const std::vector<PetscInt> others = heirs(face, beside);
    for (int c = 0; c < face.facet.count; ++c) {
      const PetscInt id = face.ids[face.corners()[c]];
      const std::vector<PetscInt> takers = has_multiplier(c) ? std::vector{id} : others;
      for (const PetscInt taker : takers)
        add_condition(layout_.index(follower_, taker),
                      dual.areas()[c] / static_cast<double>(takers.size()), own, dual, c);
    }
  }

  /// Adds a multiple of ∫ ψ (u_lead − u), for the ψ of one corner, to a row.
  void add_condition(PetscInt row, double weight, const Follower& own, const DualBasis& dual,
                     int corner) {
    rows_.add(row, layout_.index(follower_, own.face.ids[own.face.corners()[corner]]), -weight);
    for (const NearFaces::Overlap& piece : own.pieces) {
      const std::vector<int> nodes = piece.face->nodes();
      std::array<double, max_nodes> sums{};
      for (const OverlapPoint& point : piece.rule) {
        const double psi = point.weight * dual.at(point.place)[corner];
        const Basis basis = piece.face->basis_at(point.place);
        for (const int node : nodes) sums[node] += psi * basis.value[node];
      }
      for (const int node : nodes) rows_.add(row, piece.face->ids[node], weight * sums[node]);
    }
  }

  const Layout& layout_;
  std::function<double(int)> material_;
  SideIndex follower_;
  domain::Patch::Kind kind_;
  domain::Medium medium_;
  const mesh::Side& side_;
  const std::vector<bool>& fixed_;
  std::vector<InterfaceFace> faces_;
  NearFaces across_;
  std::vector<Follower> followers_;
  std::vector<bool> eliminated_, identified_;  // for each node of the side
  Identities& identities_;
  petsc::Rows& rows_;
};

using Marks = std::array<std::vector<bool>, 2>;

std::vector<InterfaceFace> leading_faces(const Discretisation& d, SideIndex side,
                                         const Marks& fixed, domain::Patch::Kind kind) {
  std::vector<InterfaceFace> faces = interface_faces(d.medium(side), fixed[side], kind);
  for (InterfaceFace& face : faces)
    for (const int node : face.nodes()) face.ids[node] = d.layout().index(side, face.ids[node]);
  return faces;
}

Seam interface_seam(const Discretisation& d, SideIndex follower, const Marks& fixed) {
  constexpr auto kind = domain::Patch::Kind::interface;
  return {follower, kind, interface_faces(d.medium(follower), fixed[follower]),
          leading_faces(d, follower == cloud_side ? cell_side : cloud_side, fixed, kind)};
}

/// The second boundary of each pair follows the first, which is moved onto it.
Seam periodic_seam(const Discretisation& d, SideIndex follower, const Marks& fixed) {
  constexpr auto kind = domain::Patch::Kind::periodic;
  const auto number = [&](const InterfaceFace& face) {
    return d.domain().patches[face.origin.patch].periodic;
  };
  Seam seam{follower, kind, interface_faces(d.medium(follower), fixed[follower], kind), {}};
  std::erase_if(seam.followers, [&](const InterfaceFace& face) { return number(face) % 2 == 0; });
  for (const SideIndex side : d.sides()) {
    for (InterfaceFace face : leading_faces(d, side, fixed, kind)) {
      if (number(face) % 2 == 1) continue;
      const Point& period = d.domain().periods[number(face) / 2];
      face.facet = shifted(face.facet, period);
      for (Point& corner : face.element.corners) corner += period;
      seam.leaders.push_back(face);
    }
  }
  return seam;
}

/// `follower` is the side that follows on Γ, if there is one.
Ties ties_of(const Discretisation& d, std::optional<SideIndex> follower, const Marks& fixed,
             const std::function<double(int zone)>& material) {
  const bool is_periodic = !d.domain().periods.empty();
  if (!follower && !is_periodic) return {};
  Joined joined;
  if (follower)
    Mortar(d, interface_seam(d, *follower, fixed), fixed[*follower], material, joined).join();
  for (const SideIndex side : is_periodic ? d.sides() : std::vector<SideIndex>{})
    Mortar(d, periodic_seam(d, side, fixed), fixed[side], material, joined).join();
  joined.identities.tie(d.layout(), joined.rows);
  return {tie_matrix(d.layout(), joined.rows, is_periodic)};
}

std::int64_t count_interface_faces(const domain::Medium& medium) {
  return petsc::sum<std::int64_t>(
      medium.side.comm, std::ranges::count_if(medium.side.boundary, [&](const auto& face) {
        return domain::is_interface(medium.patch_of(face));
      }));
}

SideIndex finer_side(const Discretisation& d) {
  return count_interface_faces(d.nonlocal()) > count_interface_faces(d.local()) ? cloud_side
                                                                                : cell_side;
}

/// The side with more facets, unless it conducts far better all along Γ: then it would pass its
/// stiffness on to the poor conductor's nodes, and multigrid would be slow.
SideIndex following_side(const Discretisation& d) {
  constexpr double far = 1e3;
  const bool are_numbers = std::ranges::none_of(
      d.materials(), [](const auto& material) { return material.conductivity.law.has_value(); });
  const auto [least, most] = d.conductivity_ratios();
  if (are_numbers && least > far) return cloud_side;
  if (are_numbers && most < 1 / far && d.problem().order == 1) return cell_side;
  return finer_side(d);
}

}  // namespace

Ties mortar_ties(const Discretisation& discretisation) {
  const Discretisation& d = discretisation;
  const auto conductivity = [&](int zone) {
    const int region = d.local().material_region(zone);
    const physics::Material& material = d.materials()[region];
    // A law or a tensor counts as unlike all others.
    return material.conductivity.law || material.tensor ? 1e3 + region
                                                        : std::log(material.conductivity.number);
  };
  return ties_of(d, d.domain().coupled ? std::optional(following_side(d)) : std::nullopt,
                 {d.fixed(cloud_side).fixed, d.fixed(cell_side).fixed}, conductivity);
}

Ties mortar_ties(const Discretisation& discretisation, const std::array<std::vector<bool>, 2>& held,
                 const std::function<int(int region)>& kind) {
  const Discretisation& d = discretisation;
  if (!d.domain().coupled) return {};
  return ties_of(d, finer_side(d), held,
                 [&](int zone) { return kind(d.domain().zones[zone].region); });
}

}  // namespace ltn::space
