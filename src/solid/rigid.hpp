#pragma once

#include "solid/joints.hpp"
#include "solid/supports.hpp"

namespace ltn::solid {

/// The rigid motions that nothing holds. A *piece* is a set of cells that hang together without any
/// joint. Where the supports leave one free, just enough springs pin it to where it is, so that the
/// stiffness can be inverted. They exert no force at a solution. All but the bearer's functions are
/// collective.
class RigidMotions final : public Bearer {
 public:
  /// All arguments must outlive this object. The cells must have their materials.
  RigidMotions(const space::Discretisation& discretisation, const Nodes& nodes, const Cells& cells,
               const Supports& supports, const Joints& joints);

  /// Finds the motions that the joints, as they now are, do not hold either. The next two refer to
  /// those.
  void find_free();

  /// Removes them from a change in the displacements.
  void remove_from(Vec change) const;

  /// Spreads the opposite of any small net load on them over their pieces. If one is not small, it
  /// changes nothing and returns a place in such a piece.
  std::optional<Point> balance(Vectors& loads) const;

  void add_forces(const Vectors&, Vectors&) const override {}
  void give_blocks(const BlockSink& sink) const override;

 private:
  using Modes = Eigen::Matrix<double, 3, Eigen::Dynamic, 0, 3, 6>;
  using Square = Eigen::Matrix<double, Eigen::Dynamic, Eigen::Dynamic, 0, 6, 6>;

  struct Piece {
    double volume = 0, stiffness = 0;
    Point centre;
    Square basis;   // of its motions that no support holds, each with a mean square of 1
    int first = 0;  // of those, among all pieces'
  };

  struct Pin {
    int node, axis;
    double stiffness;
  };

  /// The translations and rotations of a piece, at a place; and those of its basis.
  Modes all_modes(const Piece& piece, const Point& x) const;
  Modes modes(int piece, const Point& x) const {
    return all_modes(pieces_[piece], x) * pieces_[piece].basis;
  }
  void weigh_pieces(const Cells& cells);
  void find_bases(const Supports& supports);
  void place_pins();
  /// The free motion whose momentum is this.
  Eigen::VectorXd free_motion(Eigen::VectorXd momentum) const;

  const space::Discretisation& discretisation_;
  const Nodes& nodes_;
  const Joints& joints_;
  std::vector<Piece> pieces_;
  int total_ = 0;                // of their bases
  std::vector<int> piece_at_;    // each node of this rank's cells; else -1
  std::vector<Point> places_;    // likewise
  std::vector<double> volumes_;  // of each owned node
  std::vector<Pin> pins_;
  Eigen::MatrixXd free_;  // orthonormal columns
};

}  // namespace ltn::solid
