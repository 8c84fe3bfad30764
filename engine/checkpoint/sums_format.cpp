#include "engine/checkpoint/sums_format.hpp"

#include <bit>
#include <charconv>
#include <cstring>
#include <nlohmann/json.hpp>

#include "sampling/random.hpp"

namespace mlqmc::engine {

static constexpr std::size_t kHexDigits = 16;

/// The two digits of each byte.
static constexpr auto kHexPairs = [] {
  constexpr std::string_view kDigits = "0123456789abcdef";
  std::array<std::array<char, 2>, 256> pairs{};
  for (std::size_t byte = 0; byte < pairs.size(); ++byte)
    pairs[byte] = {kDigits[byte / 16], kDigits[byte % 16]};
  return pairs;
}();

std::string to_hex(std::span<const double> numbers) {
  std::string text(kHexDigits * numbers.size(), '\0');
  char* out = text.data();
  for (const double number : numbers) {
    const auto bits = std::bit_cast<std::uint64_t>(number);
#pragma GCC unroll 8
    for (int shift = 56; shift >= 0; shift -= 8, out += 2)
      std::memcpy(out, kHexPairs[bits >> shift & 255].data(), 2);
  }
  return text;
}

std::vector<double> from_hex(const Setting& setting) {
  const std::string text = setting.text();
  std::vector<double> numbers(ceil_div(text.size(), kHexDigits));
  for (std::size_t k = 0; k < numbers.size(); ++k) {
    const std::string_view digits = std::string_view(text).substr(k * kHexDigits, kHexDigits);
    std::uint64_t bits = 0;
    const char* end = std::from_chars(digits.begin(), digits.end(), bits, 16).ptr;
    if (std::cmp_not_equal(end - digits.begin(), kHexDigits))
      setting.fail("must be numbers of 16 hexadecimal digits");
    numbers[k] = std::bit_cast<double>(bits);
  }
  return numbers;
}

namespace {

std::string moments_text(const Moments& moments) {
  return to_hex({&moments.first, 1}) + to_hex(moments.powers) + to_hex(moments.by_randomization);
}

Moments read_moments(const Setting& setting, std::uint64_t randomizations) {
  const std::vector<double> numbers = from_hex(setting);
  if (numbers.size() != 5 + randomizations) setting.fail("does not fit the number of samples");
  return {numbers[0], {numbers[1], numbers[2], numbers[3], numbers[4]}, {numbers.begin() + 5, numbers.end()}};
}

/// Each has its count of points, and then its sums.
std::string blocks_text(const Moments& moments) {
  std::string text;
  for (const BlockSums& block : moments.blocks) {
    const std::size_t used = std::min<std::size_t>(block.count, BlockSums::kBlocks);
    text += to_hex(std::array{static_cast<double>(block.count)}) + to_hex(std::span(block.sums).first(used));
  }
  return text;
}

void read_blocks(const Setting& setting, Moments& moments) {
  const std::vector<double> numbers = from_hex(setting);
  for (std::span rest(numbers); !rest.empty();) {
    const double count = rest.front();
    if (!(count >= 1 && count <= kMaxPoints) || moments.blocks.size() >= moments.by_randomization.size())
      setting.fail("does not fit the number of samples");
    BlockSums& block = moments.blocks.emplace_back(BlockSums{static_cast<std::uint64_t>(count)});
    const std::size_t used = std::min<std::size_t>(block.count, BlockSums::kBlocks);
    if (rest.size() <= used) setting.fail("has too few sums");
    std::ranges::copy(rest.subspan(1, used), block.sums.begin());
    rest = rest.subspan(1 + used);
  }
}

Extremes read_extremes(const Setting& moments) {
  Extremes extremes{from_hex(moments.at("lowest")), from_hex(moments.at("highest"))};
  if (extremes.lowest.size() != extremes.highest.size() || extremes.lowest.size() > Extremes::kCount)
    moments.fail("has a wrong number of extreme values");
  return extremes;
}

Json weighted_entry(const WeightedMoments& moments) {
  Json entry{
      {"numbers", to_hex({&moments.largest_weight, 1}) + to_hex(moments.centres) + to_hex(moments.squares)},
      {"products", to_hex(moments.products)}};
  for (const Moments& own : moments.linear)
    entry["linear"].push_back({{"sums", moments_text(own)}, {"blocks", blocks_text(own)}});
  return entry;
}

WeightedMoments read_weighted(const Setting& entry, std::uint64_t randomizations) {
  const std::vector<double> numbers = from_hex(entry.at("numbers"));
  const std::vector<Setting> linear = entry.at("linear").items();
  WeightedMoments moments{.products = from_hex(entry.at("products"))};
  if (numbers.size() != 5 || linear.size() != moments.linear.size() ||
      moments.products.size() != WeightedMoments::kProducts)
    entry.fail("has a wrong number of sums");
  moments.largest_weight = numbers[0];
  moments.centres = {numbers[1], numbers[2]};
  moments.squares = {numbers[3], numbers[4]};
  for (std::size_t k = 0; k < linear.size(); ++k) {
    moments.linear[k] = read_moments(linear[k].at("sums"), randomizations);
    read_blocks(linear[k].at("blocks"), moments.linear[k]);
    if (moments.linear[k].blocks.size() != moments.linear[0].blocks.size())
      entry.fail("has a wrong number of blocks");
  }
  return moments;
}

Json output_moments_entry(const OutputMoments& moments) {
  Json entry{{"term", moments_text(moments.term)},
             {"fine", moments_text(moments.fine)},
             {"coarse", moments_text(moments.coarse)},
             {"blocks",
              {{"term", blocks_text(moments.term)},
               {"fine", blocks_text(moments.fine)},
               {"coarse", blocks_text(moments.coarse)}}},
             {"variance_by_doubling", to_hex(moments.variance_by_doubling)},
             {"lowest", to_hex(moments.extremes.lowest)},
             {"highest", to_hex(moments.extremes.highest)}};
  for (const WeightedMoments& own : moments.weighted) entry["weighted"].push_back(weighted_entry(own));
  return entry;
}

OutputMoments read_output_moments(const Setting& entry, bool coupled, std::uint64_t randomizations) {
  OutputMoments moments{read_moments(entry.at("term"), coupled ? randomizations : 0),
                        read_moments(entry.at("fine"), randomizations),
                        read_moments(entry.at("coarse"), coupled ? randomizations : 0),
                        from_hex(entry.at("variance_by_doubling")), read_extremes(entry)};
  if (moments.variance_by_doubling.size() > std::bit_width(kMaxPoints)) entry.fail("has too many doublings");
  const Setting blocks = entry.at("blocks");
  read_blocks(blocks.at("term"), moments.term);
  read_blocks(blocks.at("fine"), moments.fine);
  read_blocks(blocks.at("coarse"), moments.coarse);
  if (const auto weighted = entry.find("weighted")) {
    for (const Setting& own : weighted->items())
      moments.weighted.push_back(read_weighted(own, randomizations));
  }
  return moments;
}

Json influence_entry(const std::string& key, const InfluenceSums& sums) {
  const auto& [lower, upper, centres, derivatives] = sums.influence;
  Json entry = size_entry(sums.size);
  entry.update({{"key", key},
                {"count", sums.count},
                {"fitted_at", sums.fitted_at},
                {"inclusive", upper.inclusive},
                {"numbers", to_hex(std::array{lower.at, lower.bandwidth, upper.at, upper.bandwidth,
                                              sums.density.sum, sums.widening.sum})}});
  if (!sums.indicator.weighted.empty())
    entry["coarse_numbers"] = to_hex(std::array{sums.density.coarse, sums.widening.coarse});
  if (!sums.indicator.fine.by_randomization.empty())
    entry["indicator"] = output_moments_entry(sums.indicator);
  if (!sums.value.fine.by_randomization.empty()) entry["value"] = output_moments_entry(sums.value);
  if (!centres.empty()) entry.update({{"centres", to_hex(centres)}, {"derivatives", to_hex(derivatives)}});
  for (const OutputMoments& moments : sums.further) entry["further"].push_back(output_moments_entry(moments));
  return entry;
}

/// Sums that have gone on into an unfinished step have its `randomizations`.
InfluenceSums read_influence(const Setting& entry, bool coupled, std::uint64_t randomizations) {
  const std::vector<double> numbers = from_hex(entry.at("numbers"));
  if (numbers.size() != 6) entry.fail("must have six numbers");
  InfluenceSums sums{.influence = {{numbers[0], numbers[1], true},
                                   {numbers[2], numbers[3], entry.at("inclusive").boolean()}},
                     .fitted_at = entry.at("fitted_at").whole(0, UINT64_MAX),
                     .size = read_size(entry),
                     .count = entry.at("count").whole(2, UINT64_MAX),
                     .density = {numbers[4]},
                     .widening = {numbers[5]}};
  if (const auto given = entry.find("coarse_numbers")) {
    const std::vector<double> coarse = from_hex(*given);
    if (coarse.size() != 2) given->fail("must have two numbers");
    sums.density.coarse = coarse[0];
    sums.widening.coarse = coarse[1];
  }
  const std::uint64_t own = sums.count == sums.size.samples() ? sums.size.randomizations : randomizations;
  if (const auto moments = entry.find("indicator"))
    sums.indicator = read_output_moments(*moments, coupled, own);
  if (const auto moments = entry.find("value")) sums.value = read_output_moments(*moments, coupled, own);
  if (const auto centres = entry.find("centres")) {
    sums.influence.centres = from_hex(*centres);
    sums.influence.derivatives = from_hex(entry.at("derivatives"));
  }
  if (const auto further = entry.find("further")) {
    for (const Setting& moments : further->items())
      sums.further.push_back(read_output_moments(moments, coupled, own));
  }
  return sums;
}

}  // namespace

Json size_entry(SampleSize size) {
  return {{"randomizations", size.randomizations}, {"points", size.points}};
}

SampleSize read_size(const Setting& entry) {
  const SampleSize size{entry.at("randomizations").whole(0, kMaxRandomizations),
                        entry.at("points").whole(0, kMaxPoints)};
  const double samples = static_cast<double>(size.randomizations) * static_cast<double>(size.points);
  if ((samples < 2 && size.randomizations + size.points > 0) || samples > 0x1p62)
    entry.fail("has an impossible size");
  return size;
}

bool is_step(SampleSize from, SampleSize to) {
  return to.samples() > from.samples() &&
         (to.randomizations == from.randomizations || to.points == from.points || from.points == 0);
}

Json sums_entry(SampleSize size, const Sums& sums) {
  Json entry = size_entry(size);
  entry["further"] = to_hex(sums.further);
  for (const OutputMoments& moments : sums.outputs) entry["outputs"].push_back(output_moments_entry(moments));
  for (const auto& [key, own] : sums.statistics) entry["statistics"].push_back(influence_entry(key, own));
  return entry;
}

Sums read_sums(const Setting& entry, std::size_t outputs, bool coupled, std::uint64_t randomizations) {
  Sums sums{{}, from_hex(entry.at("further"))};
  for (const Setting& moments : entry.at("outputs").items())
    sums.outputs.push_back(read_output_moments(moments, coupled, randomizations));
  if (sums.outputs.size() != outputs) entry.fail("does not fit the number of outputs");
  if (const auto statistics = entry.find("statistics")) {
    for (const Setting& own : statistics->items())
      sums.statistics[own.at("key").text()] = read_influence(own, coupled, randomizations);
  }
  return sums;
}

Json kept_entry(const KeptSamples& kept) {
  std::vector<double> steps;
  for (const SampleSize step : kept.steps)
    steps.insert(steps.end(), {static_cast<double>(step.randomizations), static_cast<double>(step.points)});
  Json entry{{"steps", to_hex(steps)}, {"fine", to_hex(kept.fine)}, {"coarse", to_hex(kept.coarse)}};
  if (!kept.fine_weights.empty())
    entry.update(
        {{"fine_weights", to_hex(kept.fine_weights)}, {"coarse_weights", to_hex(kept.coarse_weights)}});
  return entry;
}

KeptSamples read_kept(const Setting& entry, const LevelRecord& record, bool coupled) {
  KeptSamples kept{{}, from_hex(entry.at("fine")), from_hex(entry.at("coarse"))};
  const std::vector<double> steps = from_hex(entry.at("steps"));
  const auto within = [&](double count, std::uint64_t most) {
    if (!(count >= 1 && count <= static_cast<double>(most))) entry.fail("has a step beyond the level's size");
    return static_cast<std::uint64_t>(count);
  };
  for (std::size_t k = 0; k + 1 < steps.size(); k += 2) {
    const SampleSize step{within(steps[k], record.size.randomizations),
                          within(steps[k + 1], record.size.points)};
    if (!is_step(kept.size(), step) || step.samples() < 2)
      entry.fail("has steps that do not follow each other");
    kept.steps.push_back(step);
  }
  const bool goes_on = kept.size() == record.size && kept.fine.size() == record.samples();
  const auto finite = [](double value) { return std::isfinite(value); };
  if ((kept.fine.size() != kept.size().samples() && !goes_on) ||
      kept.coarse.size() != (coupled ? kept.fine.size() : 0) || !std::ranges::all_of(kept.fine, finite) ||
      !std::ranges::all_of(kept.coarse, finite))
    entry.fail("does not fit the number of samples");
  if (!entry.find("fine_weights")) return kept;
  kept.fine_weights = from_hex(entry.at("fine_weights"));
  kept.coarse_weights = from_hex(entry.at("coarse_weights"));
  const auto is_weight = [](double weight) { return weight >= 0 && std::isfinite(weight); };
  if (kept.fine_weights.size() != kept.fine.size() || kept.coarse_weights.size() != kept.coarse.size() ||
      !std::ranges::all_of(kept.fine_weights, is_weight) ||
      !std::ranges::all_of(kept.coarse_weights, is_weight))
    entry.fail("has weights that do not fit its samples");
  return kept;
}

}  // namespace mlqmc::engine
