#pragma once

#include <map>

#include "model/state.hpp"
#include "space/discretisation.hpp"

namespace ltn::heat {

/// This rank's faces of the contacts and the cracks, and when the cracks open. The mesh is parted
/// along a crack's whole path from the start, and where the crack is still closed, a conductance
/// far above the material's holds its two faces together. So growth changes neither weights nor
/// masses, and cannot make or lose heat.
///
/// A face opens at the time that its formula gives, or at that in the state's array if that is
/// sooner.
class CrackFaces {
 public:
  /// One of the cracks that lie on a face.
  struct Layer {
    int crack;                          ///< its place in `Problem::cracks`
    double opens = -BoundingBox::huge;  ///< by its formula
    int slot = -1;                      ///< in the array, if it has a formula
  };

  struct Face {
    space::SideIndex side;
    mesh::BoundaryFace origin;
    Facet facet;
    const physics::Material* material;  ///< behind it
    std::vector<Layer> layers;          ///< that of `Patch::contact` first; none for a contact
    std::int64_t id;                    ///< the same on any number of ranks

    bool may_be_closed() const {
      return std::ranges::any_of(layers, [](const Layer& layer) { return layer.slot >= 0; });
    }
  };

  /// Tells whether a layer is open at one time.
  class Clock {
   public:
    Clock(double time, const model::Arrays& arrays);
    bool is_open(const Layer& layer) const {
      return time_ >= layer.opens || (layer.slot >= 0 && time_ >= array_->values[layer.slot]);
    }
    bool is_open(const Face& face) const {
      return std::ranges::any_of(face.layers, [&](const Layer& layer) { return is_open(layer); });
    }

   private:
    double time_;
    const model::Array* array_;
  };

  /// Collective. The discretisation must outlive this object.
  explicit CrackFaces(const space::Discretisation& discretisation);

  const std::vector<Face>& all() const { return faces_; }
  const Face& at(space::SideIndex side, const mesh::BoundaryFace& origin) const {
    return faces_[indices_.at({side, origin.cell, origin.face})];
  }
  int index_of(const Face& face) const { return static_cast<int>(&face - faces_.data()); }
  const problem::CrackSettings& settings(int crack) const { return *settings_[crack]; }

  /// The greatest conductivity behind each face, at its temperature if the places have one.
  std::vector<double> conductivities(std::span<const Face* const> faces,
                                     const problem::Places& places) const;
  /// A conductance that holds a face with that conductivity behind it as if it were fixed.
  static double holding(const Face& face, double conductivity);

  void add_arrays(model::Arrays& arrays) const;

  /// Collective, as are the rest. Opens the faces whose centres are `reached`, from the state's
  /// time on. Returns whether there were any.
  bool open(const std::string& name, const std::function<bool(const Point&)>& reached,
            model::State& state) const;

  /// Opens the faces that lie where `open` has opened those of another mesh.
  void open_as(const CrackFaces& other, const model::Arrays& theirs, model::Arrays& arrays) const;

  /// The times at which the formulas open a tenth of a crack, or more, at once.
  std::vector<double> sudden_times() const;

  /// For each owned node of each side, 1 if it is on an open face.
  std::array<std::vector<double>, 2> open_nodes(double time, const model::Arrays& arrays) const;

 private:
  void add_face(space::SideIndex side, const mesh::BoundaryFace& origin);

  /// Calls `visit(face, one of its layers)` for all.
  template <class Visit>
  void for_each_layer(Visit visit) const {
    for (const Face& face : faces_)
      for (const Layer& layer : face.layers) visit(face, layer);
  }

  const space::Discretisation& discretisation_;
  std::vector<const problem::CrackSettings*> settings_;
  std::vector<Face> faces_;
  std::map<std::array<int, 3>, int> indices_;
  std::vector<model::Array::Id> ids_;  // of the slots: a face, and a place among its layers
};

}  // namespace ltn::heat
