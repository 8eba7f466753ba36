#include "readers/network.hpp"

#include <fmt/format.h>

#include "geometry/polygon.hpp"
#include "text/cells.hpp"
#include "text/csv.hpp"
#include "text/text.hpp"

namespace ltn::readers {
namespace {

[[noreturn]] void refuse_row(const std::string& path, int line, const std::string& complaint) {
  fail_at(fmt::format("{}:{}", path, line), complaint);
}

/// The axis that a heading such as START_X, x0 or "y2 (m)" names, or -1.
int axis_named(std::string_view heading) {
  std::string letters = lower_case(heading.substr(0, heading.find_first_of("([")));
  for (const std::string_view word : {"start", "begin", "from", "end", "to", "point", "pt", "p"})
    if (const std::size_t at = letters.find(word); at != std::string::npos)
      letters.erase(at, word.size());
  std::erase_if(letters, [](char c) { return !is_letter(c); });
  return letters == "x" ? 0 : letters == "y" ? 1 : letters == "z" ? 2 : -1;
}

/// The columns of x, y, x and y, if headings name them.
std::vector<std::size_t> named_columns(const Csv& table) {
  for (const CsvLine& heading : table.headings()) {
    std::array<std::vector<std::size_t>, 2> axes;
    for (const std::size_t column : table.numeric_columns())
      if (const int axis = axis_named(heading.cell(column)); axis == 0 || axis == 1)
        axes[axis].push_back(column);
    if (axes[0].size() == 2 && axes[1].size() == 2)
      return {axes[0][0], axes[1][0], axes[0][1], axes[1][1]};
  }
  return {};
}

std::vector<Piece> read_segments(const std::string& text, const std::string& path) {
  const Csv table(text, path);
  std::vector<std::size_t> columns = named_columns(table);
  if (columns.empty()) columns = table.numeric_columns();
  if (columns.size() < 3 || columns.size() > 5)
    refuse_row(path, table.lines()[0].number,
               fmt::format("a row has {} numbers, and the part is 2D. Give x, y, x, y of a "
                           "segment, after its number if you like; or head those columns x0, y0, "
                           "x1 and y1.",
                           columns.size()));
  const std::vector<CsvRow> rows = table.numbers(columns);
  std::vector<Piece> pieces;
  for (std::size_t k = 0; k < rows.size(); ++k) {
    const std::vector<double>& all = rows[k].numbers;
    if (all.size() % 2 == 1 && all[0] != std::floor(all[0]))
      refuse_row(path, rows[k].line,
                 fmt::format("the first of {} columns must number the fractures, and has {:g}. If "
                             "it is a coordinate, head the columns x0, y0, x1 and y1.",
                             all.size(), all[0]));
    const auto x = std::span(all).subspan(all.size() % 2);
    if (x.size() == 4) pieces.push_back({1, 2, {Point{x[0], x[1]}, Point{x[2], x[3]}}});
    if (x.size() == 4 || k == 0 || rows[k - 1].numbers[0] != all[0]) continue;
    pieces.push_back(
        {1, 2, {Point{rows[k - 1].numbers[1], rows[k - 1].numbers[2]}, Point{x[0], x[1]}}});
  }
  return pieces;
}

/// Polygons differ in their corners, so these rows are no table.
std::vector<CsvRow> ragged_rows(const std::string& text, const std::string& path) {
  std::vector<CsvRow> rows;
  std::optional<char> separator;
  for (int line = 0; const std::string_view whole : split(text, '\n')) {
    ++line;
    const std::string_view row = trimmed(whole);
    if (row.starts_with('#') && error_value_length(row) == 0) continue;
    if (!separator) separator = separator_of(row);
    if (!separator) continue;
    std::vector<std::string> cells = cells_of(row, *separator);
    while (!cells.empty() && cells.back().empty()) cells.pop_back();
    if (std::ranges::none_of(cells, is_number)) continue;
    if (!looks_like_number(cells[0])) cells.erase(cells.begin());  // a name
    rows.push_back({line, {}});
    for (const std::string& cell : cells) {
      const auto number = number_in(cell, cell.find('.') == std::string::npos ? ',' : '.');
      if (!number) refuse_row(path, line, fmt::format("\"{}\" is no number.", shown(cell)));
      rows.back().numbers.push_back(*number);
    }
  }
  return rows;
}

std::vector<Piece> read_polygons(const std::string& text, const std::string& path) {
  std::vector<CsvRow> rows = ragged_rows(text, path);
  if (!rows.empty() && rows[0].numbers.size() == 6) rows.erase(rows.begin());  // the part's box
  std::vector<Piece> pieces;
  for (const auto& [line, all] : rows) {
    const std::size_t first = all.size() % 3;
    if (all.size() < 9 || first == 2 || (first == 1 && all[0] != std::floor(all[0])))
      refuse_row(path, line,
                 fmt::format("the row has {} numbers, and the part is 3D. Give x, y and z for each "
                             "of three or more corners, after the fracture's number if you like.",
                             all.size()));
    std::vector<Point> corners;
    for (std::size_t k = first; k < all.size(); k += 3)
      corners.push_back({all[k], all[k + 1], all[k + 2]});
    const std::vector<Piece> triangles = triangles_of(std::move(corners));
    if (triangles.empty())
      refuse_row(path, line,
                 "the polygon crosses itself, or has no area. Give its corners in their order "
                 "round it.");
    pieces.insert(pieces.end(), triangles.begin(), triangles.end());
  }
  return pieces;
}

}  // namespace

bool is_network(const std::string& path) {
  const std::string name = lower_case(path);
  return name.ends_with(".csv") || name.ends_with(".tsv");
}

std::vector<Piece> read_network(const std::string& path, int dimension) {
  const std::string text = read_text_file(path, "", {"network", 1000});
  std::vector<Piece> pieces =
      dimension == 2 ? read_segments(text, path) : read_polygons(text, path);
  if (pieces.empty()) fail_at(path, "it holds no fracture. Give one on each row.");
  return pieces;
}

}  // namespace ltn::readers
