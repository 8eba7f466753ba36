#pragma once

#include "heat/crack_faces.hpp"
#include "solid/cells.hpp"
#include "solid/softening.hpp"

namespace ltn::solid {

/// What passes between the faces of cracks and contacts. A bonded place holds in all directions. A
/// free one slides without friction, and either presses or has parted. Each is a stiff spring with
/// a force of its own, which is corrected until the spring is slack: an augmented Lagrangian. A
/// bonded place with a fracture energy softens once its traction passes the strength.
class Joints final : public Bearer {
 public:
  enum class Status { bonded, pressed, parted };

  struct Site {
    int face;                   ///< in `CrackFaces::all`
    int cell;                   ///< behind that
    std::array<int, 2> pieces;  ///< on its two sides
    Point place;
    Vector3 normal;
    double area;
    std::size_t first, end;  ///< of its nodes
    double clearance = 0;
    double stiffness = 0;                ///< per area
    Vector3 traction = Vector3::Zero();  ///< that its face exerts on the other, but for the spring
    Status status = Status::pressed;
    physics::Brittle::Values brittle{};  ///< zeros if it cannot break
    double spent = 0;                    ///< of that energy
    double grip = 0;                     ///< the share of its spring that softening has left
    Matrix3 assembled = Matrix3::Zero();

    /// The share of its spring that acts in each direction.
    Matrix3 holding() const {
      if (status == Status::bonded) return Matrix3::Identity();
      return grip * Matrix3::Identity() +
             (status == Status::pressed ? 1 - grip : 0) * normal * normal.transpose();
    }
    Softening law() const {
      return Softening::between(brittle.strength / stiffness,
                                2 * brittle.energy / brittle.strength);
    }
  };

  /// Collective. The nodes are not yet connected. All arguments must outlive this object.
  Joints(const space::Discretisation& discretisation, const heat::CrackFaces& faces, Nodes& nodes);

  /// On all ranks.
  bool empty() const { return empty_; }
  const std::vector<Site>& sites() const { return sites_; }

  /// Collective. On a curved joint, gives the sites at one pair of nodes one normal. With one for
  /// each facet, they could not slide.
  void smooth_normals(const Nodes& nodes);

  /// Collective. Makes the springs so many times as stiff as the softer of their cells.
  void set_stiffness(const Nodes& nodes, const Cells& cells, double factor);

  /// Bonds or frees each place, as the cracks are at an instant. Returns whether any has changed.
  bool open(const model::Instant& at);

  struct Change {
    double largest = 0;  ///< of a force, as a stretch of its spring
    bool statuses = false;
  };
  /// Corrects the forces and the statuses. Those that are wrong by less than `slack` stay.
  Change update(const Vectors& displacements, double slack);

  /// As those of `Springs`, for this rank.
  double excess(const Vectors& displacements) const;
  void soften(const Vectors& displacements);
  double spent_energy() const;
  /// In the springs of those that soften.
  double energy(const Vectors& displacements) const;
  std::vector<double> spent_by_face() const;

  /// For each face, the mean of its gap and of its pressure.
  std::vector<std::array<double, 2>> gaps(const Vectors& displacements) const;

  /// Five numbers for each site, which are all that it remembers.
  model::Array saved() const;
  void restore(const model::Array& array);

  void add_forces(const Vectors& displacements, Vectors& forces) const override;
  void give_blocks(const BlockSink& sink) const override;
  void mark_assembled() override;
  std::size_t changes() const override;
  void add_change(const Vectors& x, Vectors& result) const override;

 private:
  /// Of its own face against the other.
  Vector3 jump(const Site& site, const Vectors& displacements) const;
  /// As `Site::traction`, with the spring's.
  Vector3 whole_traction(const Site& site, const Vectors& displacements) const;
  /// How far a site that can break has opened or slid, and by how much its traction is too high.
  std::array<double, 2> overload(const Site& site, const Vectors& displacements) const;
  void push(const Site& site, const Vector3& traction, Vectors& forces) const;

  const space::Discretisation& discretisation_;
  const heat::CrackFaces& faces_;
  std::vector<Site> sites_;
  std::vector<int> members_;
  std::vector<double> weights_;
  std::vector<model::Array::Id> ids_;  // of each site
  bool empty_;
  double factor_ = 1;
};

}  // namespace ltn::solid
