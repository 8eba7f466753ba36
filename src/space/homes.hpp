#pragma once

#include <functional>
#include <limits>
#include <vector>

#include "geometry/boxes.hpp"
#include "geometry/tree.hpp"
#include "mesh/territories.hpp"
#include "space/element.hpp"

namespace ltn::space {

/// The cell that holds a place best.
struct Home {
  double outside = std::numeric_limits<double>::infinity();  ///< in units of the cell's size
  std::int64_t id = std::numeric_limits<std::int64_t>::max();
  int cell = -1;

  /// The same on any number of ranks.
  bool beats(const Home& other) const {
    return std::pair(outside, id) < std::pair(other.outside, other.id);
  }
};

/// How far a place may be outside a cell: a length, and a share of the cell's size.
struct Leeway {
  double gap = 0, share = 0;
};

/// Looks for the homes of some places among cells that are shown to it one by one.
class HomeSearch {
 public:
  HomeSearch(const std::vector<Point>& places, Leeway leeway)
      : homes(places.size()), tree_(places), leeway_(leeway) {}

  void show(const Element& element, int cell, std::int64_t id) {
    const auto corners = std::span(element.corners).first(corner_count(element.shape));
    const BoundingBox box = box_around(corners);
    const double size = norm(box.high - box.low);
    const double gap = leeway_.gap + leeway_.share * size;
    tree_.within(0.5 * (box.low + box.high), 0.501 * size + gap, near_);
    for (const int p : near_) {
      double outside = element.outside_by(element.coordinates_of(tree_.points()[p]));
      if (!(outside <= 1e-6 + 4 * gap / size)) continue;
      if (outside <= 1e-11) outside = 0;  // then the lowest id wins
      if (const Home home{outside, id, cell}; home.beats(homes[p])) homes[p] = home;
    }
  }

  std::vector<Home> homes;

 private:
  PointTree tree_;
  Leeway leeway_;
  std::vector<int> near_;
};

/// This rank's share of some cells. Those with near numbers should lie close together.
struct CellSet {
  int count = 0;
  std::function<Element(int cell)> element;
  std::function<std::int64_t(int cell)> id;

  /// One ball around each run of them.
  std::vector<Ball> cover(double share) const;
};

/// Collective. For each of this rank's places, what `answer(cell, its shape functions there)` gives
/// on the rank that has its home; nothing if it has none.
template <class Answer, class Function>
std::vector<std::optional<Answer>> ask_homes(MPI_Comm comm, const CellSet& cells,
                                             const std::vector<Point>& places, Leeway leeway,
                                             Function answer) {
  struct Question {
    Point place;
    int index;
  };
  struct Offer {
    int index;
    Home home;
    Answer answer;
  };
  std::vector<Question> questions(places.size());
  for (int p = 0; p < std::ssize(places); ++p) questions[p] = {places[p], p};
  const petsc::Mail<Question> asked = mesh::Territories(comm, cells.cover(leeway.share))
                                          .send(questions, [&](const Question& question) {
                                            return Ball{question.place, leeway.gap};
                                          });
  std::vector<Point> wanted;
  for (const Question& question : petsc::flatten(asked)) wanted.push_back(question.place);
  HomeSearch search(wanted, leeway);
  for (int cell = 0; cell < cells.count && !wanted.empty(); ++cell)
    search.show(cells.element(cell), cell, cells.id(cell));

  petsc::Mail<Offer> offers;
  auto home = search.homes.begin();
  for (const auto& [rank, received] : asked) {
    for (const auto& [place, index] : received) {
      const Home& own = *home++;
      if (own.cell < 0) continue;
      const Element element = cells.element(own.cell);
      offers[rank].push_back(
          {index, own, answer(own.cell, element.basis(element.coordinates_of(place)))});
    }
  }
  std::vector<Home> best(places.size());
  std::vector<std::optional<Answer>> answers(places.size());
  for (const Offer& offer : petsc::flatten(petsc::exchange(comm, offers))) {
    if (!offer.home.beats(best[offer.index])) continue;
    best[offer.index] = offer.home;
    answers[offer.index] = offer.answer;
  }
  return answers;
}

}  // namespace ltn::space
