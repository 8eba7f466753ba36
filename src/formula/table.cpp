#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <map>

#include "formula/formula.hpp"
#include "formula/interpolant.hpp"
#include "text/csv.hpp"
#include "text/digest.hpp"
#include "text/text.hpp"

namespace ltn::problem {
namespace {

using formula::Sample;

[[noreturn]] void refuse_row(const std::string& label, const CsvRow& row,
                             const std::string& complaint) {
  fail_at(fmt::format("{}:{}", label, row.line), complaint);
}

/// Turns the rows round if they descend. An argument may come twice, for a step.
std::vector<Sample> samples_in_order(std::vector<CsvRow>& rows, const std::string& label) {
  const auto argument = [](const CsvRow& row) { return row.numbers[0]; };
  const bool descends = argument(rows.back()) < argument(rows.front());
  for (std::size_t k = 1; k < rows.size(); ++k)
    if (descends ? argument(rows[k]) > argument(rows[k - 1])
                 : argument(rows[k]) < argument(rows[k - 1]))
      refuse_row(label, rows[k],
                 fmt::format("the table is out of order: {:g} follows {:g}. Correct this row, or "
                             "sort the rows by their argument.",
                             argument(rows[k]), argument(rows[k - 1])));
  if (descends) std::ranges::reverse(rows);
  std::vector<Sample> samples;
  for (const CsvRow& row : rows) {
    const Sample sample{{argument(row)}, row.numbers[1]};
    const auto same_place = [&](std::size_t back) {
      return samples.size() >= back && samples[samples.size() - back].place == sample.place;
    };
    if (same_place(1) && samples.back().value == sample.value) continue;
    if (same_place(2))
      refuse_row(label, row,
                 fmt::format("{:g} has a third value here. Give an argument once, or twice for a "
                             "step.",
                             argument(row)));
    samples.push_back(sample);
  }
  return samples;
}

std::vector<Sample> distinct_samples(const std::vector<CsvRow>& rows, const std::string& label) {
  std::map<std::array<double, 3>, const CsvRow*> earlier;
  std::vector<Sample> samples;
  for (const CsvRow& row : rows) {
    std::array<double, 3> key{};
    std::copy(row.numbers.begin(), row.numbers.end() - 1, key.begin());
    const auto [first, is_new] = earlier.try_emplace(key, &row);
    if (is_new) samples.push_back({{key[0], key[1], key[2]}, row.numbers.back()});
    if (first->second->numbers.back() != row.numbers.back())
      refuse_row(label, row,
                 fmt::format("line {} gives this point another value. Give each point once.",
                             first->second->line));
  }
  return samples;
}

}  // namespace

struct Table::Data {
  int arguments = 1;
  std::uint64_t digest = 0;
  std::array<std::vector<double>, 3> knots;
  formula::Interpolant function;
};

Table Table::read(const std::string& path) { return {formula::read_table_text(path, ""), path}; }

Table::Table(std::string_view text, const std::string& label) {
  const Csv csv(text, label);
  std::vector<CsvRow> rows = csv.numbers(csv.numeric_columns());
  const int count = static_cast<int>(csv.numeric_columns().size()) - 1;
  if (count < 1 || count > 3 || rows.size() < 2)
    fail_at(label, fmt::format("the table has {} columns and {} rows. Give one to three columns of "
                               "arguments and then one of values, in two rows or more.",
                               count + 1, rows.size()));
  std::vector<Sample> samples =
      count == 1 ? samples_in_order(rows, label) : distinct_samples(rows, label);
  Digest digest;
  for (const CsvRow& row : rows)
    for (const double number : row.numbers) digest.add_real(number);
  std::array<std::vector<double>, 3> knots;
  for (int a = 0; a < count; ++a) knots[a] = formula::levels_of(samples, a);
  data_ = std::make_shared<const Data>(
      Data{count, digest.value(), std::move(knots), formula::Interpolant(std::move(samples))});
}

int Table::arguments() const { return data_->arguments; }

std::span<const double> Table::knots(int argument) const { return data_->knots.at(argument); }

std::uint64_t Table::digest() const { return data_->digest; }

double Table::operator()(double a, double b, double c) const {
  if (std::isnan(a) || std::isnan(b) || std::isnan(c)) return a + b + c;
  return data_->function({a, b, c});
}

}  // namespace ltn::problem
