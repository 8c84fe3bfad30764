#pragma once

#include "common/adjacency_list.hpp"

namespace mlqmc::inline common {

/// Numbers a few indices out of very many as 0, 1, 2, … in the order first seen. It is a hash table that is
/// cheap to empty, for use once per matrix row or patch.
class LocalNumbering {
 public:
  Index operator()(Index global) {
    const std::size_t bucket = find(global);
    return table_[bucket].global == global ? table_[bucket].local : insert(global, bucket);
  }

  [[nodiscard]] std::span<const Index> globals() const { return globals_; }
  [[nodiscard]] std::size_t size() const { return globals_.size(); }

  void clear() {
    for (const Index bucket : buckets_) table_[bucket].global = kNoIndex;
    buckets_.clear();
    globals_.clear();
  }

 private:
  struct Bucket {
    Index global = kNoIndex;
    Index local = 0;
  };

  [[nodiscard]] std::size_t find(Index global) const {
    std::size_t bucket = (global * 0x9E3779B9U) >> shift_;
    while (table_[bucket].global != global && table_[bucket].global != kNoIndex)
      bucket = (bucket + 1) & (table_.size() - 1);
    return bucket;
  }

  Index insert(Index global, std::size_t bucket) {
    const auto local = static_cast<Index>(globals_.size());
    table_[bucket] = {global, local};
    globals_.push_back(global);
    buckets_.push_back(bucket);
    if (4 * globals_.size() > table_.size()) grow();
    return local;
  }

  void grow() {
    table_.assign(2 * table_.size(), {});
    --shift_;
    for (Index local = 0; local < globals_.size(); ++local) {
      buckets_[local] = find(globals_[local]);
      table_[buckets_[local]] = {globals_[local], local};
    }
  }

  std::vector<Bucket> table_ = std::vector<Bucket>(512);
  int shift_ = 32 - 9;
  std::vector<Index> globals_;
  std::vector<Index> buckets_;
};

}  // namespace mlqmc::inline common
