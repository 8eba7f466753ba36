#include "cracks/carve.hpp"

namespace ltn::cracks {
namespace {

std::vector<double> sum_by_crack(const std::vector<Sample>& samples, const Drawing& drawing,
                                 std::size_t count, const Weight& weight) {
  std::vector<double> sums(count, 0);
  for (const auto& [place, area, facet] : samples)
    sums[drawing.sheet_of(facet).crack] += area * weight(place);
  return sums;
}

}  // namespace

std::vector<double> given_areas(const mesh::MeshFile& mesh, const std::vector<Crack>& cracks,
                                const std::vector<int>& path, const std::vector<bool>& whole,
                                const Weight& weight) {
  const Surroundings around(mesh, vertices_near(mesh, path, 1));
  const Drawing drawing = drawing_of(mesh, cracks, path, around);
  return sum_by_crack(sample_cracks(mesh, path, whole, drawing, around), drawing, cracks.size(),
                      weight);
}

Outcome carve(mesh::MeshFile& mesh, const std::vector<Crack>& cracks, const std::vector<int>& path,
              const std::vector<bool>& whole, const Weight& weight) {
  std::vector<bool> editable = vertices_near(mesh, path, 1);
  const Surroundings around(mesh, editable);
  const Drawing drawing = drawing_of(mesh, cracks, path, around);
  const std::vector<Sample> samples = sample_cracks(mesh, path, whole, drawing, around);
  const std::vector<FrontPoint> fronts = front_points(drawing, around);
  const std::vector<Ligament> ligaments = find_ligaments(drawing, around, fronts);

  EditableMesh cells(mesh, std::move(editable));
  CutMesh cut(cells, drawing, around);
  set_corners(cut);
  for (int sheet = 0; sheet < std::ssize(drawing.sheets); ++sheet) follow_sheet(cut, sheet);
  for (int sheet = 0; sheet < std::ssize(drawing.sheets); ++sheet) follow_front(cut, sheet);
  const CrackFaces faces = find_crack_faces(cut, whole);

  Outcome outcome{sum_by_crack(samples, drawing, cracks.size(), weight),
                  std::vector(cracks.size(), 0.0),
                  find_differences(cut, faces, samples, fronts, ligaments)};
  for (const auto& [face, members] : faces) {
    const Facet facet = facet_through(cells.places_of(face));
    for (const int crack : members) {
      outcome.made[crack] += facet.area * weight(facet.centre);
      cells.mark(face, mesh.labels.add({cracks[crack].tag}));
    }
  }
  split_chords(cut, faces);
  refine_ligaments(cut, ligaments);
  cells.finish();
  return outcome;
}

}  // namespace ltn::cracks
