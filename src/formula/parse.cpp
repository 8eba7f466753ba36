#include <fmt/format.h>
#include <muParser.h>

#include <algorithm>
#include <cmath>
#include <map>
#include <numbers>

#include "formula/program.hpp"
#include "ltn/petsc/error.hpp"
#include "text/text.hpp"

namespace ltn::formula {
namespace {

using Code = Program::Code;
using Variables = std::array<double, variable_names.size()>;

double sign_of(double a) { return a > 0 ? 1 : a < 0 ? -1 : a; }
double modulo(double a, double b) { return a - b * std::floor(a / b); }
double least(const double* values, int count) { return *std::min_element(values, values + count); }
double most(const double* values, int count) { return *std::max_element(values, values + count); }
double stand_in(const double* values, int count) { return values[count - 1]; }

const auto& unary_functions() {
  static const std::map<std::string, double (*)(double)> functions{
      {"sin", std::sin},     {"cos", std::cos},     {"tan", std::tan},     {"asin", std::asin},
      {"acos", std::acos},   {"atan", std::atan},   {"sinh", std::sinh},   {"cosh", std::cosh},
      {"tanh", std::tanh},   {"asinh", std::asinh}, {"acosh", std::acosh}, {"atanh", std::atanh},
      {"exp", std::exp},     {"log", std::log},     {"ln", std::log},      {"log2", std::log2},
      {"log10", std::log10}, {"sqrt", std::sqrt},   {"abs", std::fabs},    {"sign", sign_of},
      {"floor", std::floor}, {"ceil", std::ceil},   {"rint", std::rint},   {"erf", std::erf},
      {"erfc", std::erfc}};
  return functions;
}

const auto& binary_functions() {
  static const std::map<std::string, double (*)(double, double)> functions{
      {"atan2", std::atan2}, {"pow", std::pow}, {"hypot", std::hypot}, {"mod", modulo}};
  return functions;
}

template <class Function>
std::string_view name_in(const std::map<std::string, Function>& functions, Function function) {
  for (const auto& [name, known] : functions)
    if (known == function) return name;
  return {};
}

/// muParser's own functions are replaced: their meaning has changed between its releases.
void define_functions(mu::Parser& parser) {
  parser.ClearFun();
  for (const auto& [name, function] : unary_functions()) parser.DefineFun(name, function);
  for (const auto& [name, function] : binary_functions()) parser.DefineFun(name, function);
  parser.DefineFun("min", least);
  parser.DefineFun("max", most);
}

[[noreturn]] void refuse_syntax(const mu::ParserError& error) {
  switch (error.GetCode()) {
    case mu::ecEMPTY_EXPRESSION:
    case mu::ecUNEXPECTED_EOF:
      throw InputError("it ends too soon. Complete it, and put it in quotes if it has spaces.");
    case mu::ecUNEXPECTED_ARG:
    case mu::ecTOO_MANY_PARAMS:
      throw InputError("a bracket holds too many values. Write decimals with a point, as in 0.5.");
    case mu::ecEXPRESSION_TOO_LONG:
      throw InputError("it is too long. Shorten it.");
    default:
      std::string cause = shown(error.GetMsg().substr(0, error.GetMsg().find(" at ")));
      if (cause.ends_with('.')) cause.pop_back();
      throw InputError(fmt::format("it does not parse ({}). Correct it.", lower_case(cause)));
  }
}

void add_call(const mu::SToken& token, const Tables& tables, std::vector<Program::Step>& steps) {
  const auto address = token.Fun.cb._pRawFun;
  if (token.Fun.argc == 1) {
    steps.push_back({.code = Code::call, .unary = reinterpret_cast<mu::fun_type1>(address)});
    steps.back().name = name_in(unary_functions(), steps.back().unary);
  } else if (token.Fun.argc == 2) {
    steps.push_back({.code = Code::call, .binary = reinterpret_cast<mu::fun_type2>(address)});
    steps.back().name = name_in(binary_functions(), steps.back().binary);
  } else if (reinterpret_cast<mu::multfun_type>(address) == stand_in) {
    steps.back() = {.code = Code::table,
                    .table = std::next(tables.begin(), std::lround(steps.back().number))->second};
  } else {  // a function of any number of values has that number negated
    const bool is_min = reinterpret_cast<mu::multfun_type>(address) == least;
    for (int k = 1; k < -token.Fun.argc; ++k)
      steps.push_back({.code = is_min ? Code::minimum : Code::maximum});
  }
}

std::vector<Program::Step> steps_of(const mu::ParserByteCode& bytecode, const Variables& variables,
                                    const Tables& tables) {
  static const std::map<mu::ECmdCode, Code> operators{
      {mu::cmADD, Code::add},       {mu::cmSUB, Code::subtract}, {mu::cmMUL, Code::multiply},
      {mu::cmDIV, Code::divide},    {mu::cmPOW, Code::power},    {mu::cmLT, Code::less},
      {mu::cmLE, Code::less_equal}, {mu::cmGT, Code::greater},   {mu::cmGE, Code::greater_equal},
      {mu::cmEQ, Code::equal},      {mu::cmNEQ, Code::unequal},  {mu::cmLAND, Code::both},
      {mu::cmLOR, Code::either},    {mu::cmENDIF, Code::choose}};
  std::vector<Program::Step> steps;
  for (const mu::SToken* token = bytecode.GetBase(); token->Cmd != mu::cmEND; ++token) {
    if (token->Cmd == mu::cmVAL) {
      steps.push_back({.code = Code::number, .number = token->Val.data2});
    } else if (token->Cmd == mu::cmVAR) {
      steps.push_back({.code = Code::variable,
                       .variable = static_cast<int>(token->Val.ptr - variables.data())});
    } else if (token->Cmd == mu::cmFUNC) {
      add_call(*token, tables, steps);
    } else if (token->Cmd != mu::cmIF && token->Cmd != mu::cmELSE) {  // both branches are taken
      steps.push_back({.code = operators.at(token->Cmd)});
    }
  }
  return steps;
}

bool is_inequality(Code code) { return code >= Code::less && code <= Code::greater_equal; }

/// Follows the steps with a stack of the operations that gave each operand.
std::size_t checked_depth(const std::vector<Program::Step>& steps) {
  std::vector<Code> stack;
  std::size_t depth = 0;
  for (const Program::Step& step : steps) {
    const std::size_t count = step.operand_count();
    if (count > stack.size()) throw InputError("it does not parse. Check its brackets and commas.");
    if (is_inequality(step.code) && std::any_of(stack.end() - 2, stack.end(), is_inequality)) {
      throw InputError("it chains comparisons. Write a < x < b as a < x && x < b.");
    }
    stack.resize(stack.size() - count);
    stack.push_back(step.code);
    depth = std::max(depth, stack.size());
  }
  if (stack.size() != 1) throw InputError("it does not parse. Check its brackets and commas.");
  return depth;
}

}  // namespace

const std::vector<std::string>& function_names() {
  static const std::vector<std::string> names = [] {
    mu::Parser parser;
    define_functions(parser);
    std::vector<std::string> result;
    for (const auto& function : parser.GetFunDef()) result.push_back(function.first);
    return result;
  }();
  return names;
}

Program::Program(const std::string& formula, const Tables& tables) {
  try {
    mu::Parser parser;
    // The optimiser reorders sums, which loses digits far from the origin.
    parser.EnableOptimizer(false);
    define_functions(parser);
    parser.DefineFun(table_function, stand_in);
    parser.DefineConst("pi", std::numbers::pi);
    parser.DefineConst("e", std::numbers::e);
    Variables variables{};
    for (std::size_t i = 0; i < variables.size(); ++i) {
      parser.DefineVar(std::string(variable_names[i]), &variables[i]);
    }
    parser.SetExpr(formula);
    parser.Eval();  // it parses only now
    steps_ = steps_of(parser.GetByteCode(), variables, tables);
  } catch (const mu::ParserError& error) {
    refuse_syntax(error);
  }
  depth_ = checked_depth(steps_);
}

bool Program::uses(std::string_view variable) const {
  return std::ranges::any_of(steps_, [&](const Step& step) {
    return step.code == Code::variable && variable_names[step.variable] == variable;
  });
}

bool Program::is_constant() const {
  return std::ranges::none_of(steps_, [](const Step& step) { return step.code == Code::variable; });
}

}  // namespace ltn::formula
