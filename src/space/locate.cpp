#include "space/locate.hpp"

#include <tuple>

#include "mesh/territories.hpp"

namespace ltn::space {
namespace {

struct Question {
  Point place;
  int index = 0;
};

struct Offer {
  int index = 0;
  Home home;
  bool in_cloud = true;
  Location location;

  /// The same on any number of ranks.
  bool beats(const Offer& other) const {
    return std::tie(home.outside, in_cloud, home.id) <
           std::tie(other.home.outside, other.in_cloud, other.home.id);
  }
};

/// The best cells of this rank.
std::vector<Offer> offers_for(const Discretisation& d, const std::vector<Point>& places,
                              double gap) {
  std::vector<Offer> offers(places.size());
  for (const SideIndex which : both_sides) {
    const mesh::Side& side = d.medium(which).side;
    HomeSearch search(places, gap);
    for (int cell = 0; cell < std::ssize(side.cells) && !places.empty(); ++cell)
      search.show(element_of(side, cell), cell, side.cells[cell].id);
    for (std::size_t p = 0; p < places.size(); ++p) {
      Offer offer{0, search.homes[p], which == cloud_side, {}};
      if (offer.home.cell < 0 || !offer.beats(offers[p])) continue;
      const Element element = element_of(side, offer.home.cell);
      const Basis basis = element.basis(element.coordinates_of(places[p]));
      offer.location = {basis.count, {}, basis.value};
      for (int i = 0; i < basis.count; ++i)
        offer.location.entries[i] =
            d.layout().index(which, side.ids[side.nodes_of(offer.home.cell)[i]]);
      offers[p] = offer;
    }
  }
  return offers;
}

/// One ball around each run of this rank's cells, which lie close together.
std::vector<Ball> cover_of_cells(const Discretisation& d) {
  std::vector<Ball> balls;
  for (const SideIndex which : both_sides) {
    const mesh::Side& side = d.medium(which).side;
    const auto count = static_cast<int>(side.cells.size());
    for (int first = 0; first < count; first += 8) {
      BoundingBox box;
      for (int cell = first; cell < std::min(first + 8, count); ++cell)
        for (const int node : side.nodes_of(cell)) box.include(side.nodes[node]);
      balls.push_back({0.5 * (box.low + box.high), 0.501 * box.diameter()});
    }
  }
  return balls;
}

}  // namespace

std::vector<Location> locate(const Discretisation& discretisation, const std::vector<Point>& places,
                             double gap) {
  const MPI_Comm comm = discretisation.comm();
  std::vector<Question> questions(places.size());
  for (int p = 0; p < std::ssize(places); ++p) questions[p] = {places[p], p};
  const petsc::Mail<Question> asked = mesh::Territories(comm, cover_of_cells(discretisation))
                                          .send(questions, [&](const Question& question) {
                                            return Ball{question.place, gap};
                                          });
  std::vector<Point> wanted;
  for (const Question& question : petsc::flatten(asked)) wanted.push_back(question.place);
  const std::vector<Offer> offers = offers_for(discretisation, wanted, gap);

  petsc::Mail<Offer> answers;
  auto offer = offers.begin();
  for (const auto& [rank, received] : asked) {
    for (const Question& question : received) {
      if (offer->location.count > 0) answers[rank].emplace_back(*offer).index = question.index;
      ++offer;
    }
  }
  std::vector<Offer> best(places.size());
  for (const Offer& answer : petsc::flatten(petsc::exchange(comm, answers)))
    if (answer.beats(best[answer.index])) best[answer.index] = answer;
  std::vector<Location> locations(places.size());
  std::ranges::transform(best, locations.begin(), &Offer::location);
  return locations;
}

}  // namespace ltn::space
