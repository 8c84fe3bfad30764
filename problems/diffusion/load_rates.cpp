#include "problems/diffusion/load_rates.hpp"

namespace mlqmc::inline problems {

LoadRates::Term LoadRates::add(BatchFunction function) {
  Term term;
  term.factors_ = function.separate();
  term.function_ = std::make_shared<BatchFunction>(std::move(function));
  term.first_ = size_;
  if (!term.function_->is_uncertain()) return term;
  size_ += term.function_->size();
  uncertain_.emplace_back(term.function_, term.first_);
  return term;
}

void LoadRates::add(Well well) {
  wells_.push_back({std::move(well), static_cast<Index>(size_)});
  size_ += wells_.back().well.size();
}

void LoadRates::evaluate(const ParameterBatch& parameters, std::span<const Pack> coefficient,
                         std::span<Pack> w) const {
  w[0] = Pack::filled(1);
  for (const auto& [function, first] : uncertain_) function->evaluate(parameters, w.subspan(first));
  for (const auto& [well, first] : wells_) well.evaluate(parameters, coefficient, w.subspan(first));
}

void LoadRates::renumber(std::span<const Index> positions) {
  for (PlacedWell& placed : wells_) placed.well.renumber(positions);
}

CsrMatrix RateSums::matrix() const {
  const auto others = bucket_rows<Entry>(certain_.size(), [&](const auto& emit) {
    for (const auto& [row, entry] : others_) emit(row, entry);
  });
  return build_rows<Entry>(certain_.size(),
                           [&, sum = RowSum()](std::size_t row, std::vector<Entry>& out) mutable {
                             if (certain_[row] != 0) out.push_back({0, certain_[row]});
                             if (others[row].empty()) return;
                             for (const Entry& entry : others[row]) sum.add(entry.column, entry.value);
                             sum.flush(out);
                           });
}

}  // namespace mlqmc::inline problems
