package sweep

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
)

// MaxShards limits how finely a sweep can be divided.
const MaxShards = 10_000

// Share says which trials a sweep holds. Chunk c belongs to shard c mod Of + 1.
type Share struct {
	Shards []int `json:"shards"` // ascending, from 1
	Of     int   `json:"of"`
}

func wholeShare() Share { return Share{Shards: []int{1}, Of: 1} }

// ParseShard reads I/N.
func ParseShard(text string) (Share, error) {
	first, second, _ := strings.Cut(text, "/")
	index, indexErr := strconv.Atoi(first)
	count, countErr := strconv.Atoi(second)
	share := Share{Shards: []int{index}, Of: count}
	if indexErr != nil || countErr != nil || !share.valid() {
		return Share{}, fmt.Errorf("want I/N with I from 1 to N and N at most %d, such as 2/8", MaxShards)
	}
	return share, nil
}

func (s Share) valid() bool {
	last := 0
	for _, shard := range s.Shards {
		if shard <= last {
			return false
		}
		last = shard
	}
	return 1 <= last && last <= s.Of && s.Of <= MaxShards
}

// Missing returns the shards that the share lacks.
func (s Share) Missing() Share {
	missing := Share{Of: s.Of}
	for shard := 1; shard <= s.Of; shard++ {
		if _, held := slices.BinarySearch(s.Shards, shard); !held {
			missing.Shards = append(missing.Shards, shard)
		}
	}
	return missing
}

func (s Share) String() string {
	if s.Of == 1 {
		return "the whole sweep"
	}
	numbers := make([]string, len(s.Shards))
	for i, shard := range s.Shards {
		numbers[i] = strconv.Itoa(shard)
	}
	return fmt.Sprintf("shard %s/%d", strings.Join(numbers, ","), s.Of)
}

// firstChunk returns the first chunk of a single shard that is not before from.
func (s Share) firstChunk(from int64) int64 {
	count := int64(s.Of)
	remainder := int64(s.Shards[0] - 1) // of the shard's chunk numbers, modulo count
	return from + (remainder-from%count+count)%count
}
