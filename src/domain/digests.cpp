#include "domain/draft.hpp"
#include "petsc/comm.hpp"

// These digests are sums, so that the order of the file does not matter.
namespace ltn::domain {
namespace {

std::uint64_t digest_with(Digest digest, const Point& x) {
  for (int axis = 0; axis < 3; ++axis) digest.add_real(x[axis]);
  return digest.value();
}

std::uint64_t boundary_digest_of(const CoarseMesh& unrefined) {
  std::uint64_t sum = 0;
  for (const mesh::CoarseSide* side : {&unrefined.nonlocal, &unrefined.local}) {
    for (const mesh::BoundaryFace& face : side->boundary) {
      const Patch& patch = unrefined.domain.patches[face.patch];
      const auto add = [&](const std::string& name) {
        Digest digest;
        digest.add(side == &unrefined.local ? 1 : 0);
        digest.add(side->cells[face.cell].id);
        digest.add(face.face);
        for (const unsigned char letter : name) digest.add(letter);
        sum += digest.value();
      };
      for (const int name : patch.names) add(unrefined.domain.boundary_names[name]);
      if (patch.contact >= 0) add(std::to_string(patch.contact) + " contact");
      if (patch.beneath >= 0) add(std::to_string(patch.beneath) + " beneath");
      for (const int other : patch.others) add(std::to_string(other) + " contact");
    }
  }
  return sum;
}

}  // namespace

void add_digests(MPI_Comm comm, CoarseMesh& unrefined) {
  std::uint64_t sum = 0;
  for (const HeaterPiece& heater : unrefined.heaters) {
    Digest start;
    start.add(heater.heater);
    for (const Point& x : heater.piece.vertices()) sum += digest_with(start, x);
  }
  unrefined.domain.heater_digest = petsc::sum(comm, sum);
  unrefined.domain.boundary_digest = petsc::sum(comm, boundary_digest_of(unrefined));
}

void note_bends(const problem::Problem& problem, std::vector<mesh::MeshFile>& meshes,
                Domain& domain) {
  domain.second_order = std::ranges::all_of(meshes, &mesh::MeshFile::second_order);
  for (mesh::MeshFile& mesh : meshes) {
    if (!refines(problem)) mesh.bends = {};
    for (const auto& [from, to, middle] : mesh.bends) {
      domain.bulge = std::max(domain.bulge, norm(middle - 0.5 * (from + to)));
      domain.curve_digest += digest_with({}, middle);
    }
  }
}

}  // namespace ltn::domain
