package sweep

import (
	"fmt"
	"testing"

	"github.com/coopwave/coopwave/internal/format/results"
)

func shard(t *testing.T, config Config, index, count int) Part {
	t.Helper()
	return Part{fmt.Sprint("part", index), complete(t, config.withShard(index, count), nil)}
}

func shards(t *testing.T, config Config, count int) (parts []Part) {
	t.Helper()
	for index := count; index > 0; index-- {
		parts = append(parts, shard(t, config, index, count))
	}
	return parts
}

func merge(parts ...Part) *Record { return stored(must(Merge(parts))) }

func TestMergedShardsEqualOneRun(t *testing.T) {
	for _, bits := range []int64{1, 12 * roundBits, 500_000} {
		config := configure(Limits{MaxBits: bits}, "spoilt=0.2,0")
		want := complete(t, config, nil)
		for _, count := range []int{1, 2, 5} {
			wantSameResults(t, merge(shards(t, config, count)...), want)
		}
	}
}

func TestMergingInStagesAndResuming(t *testing.T) {
	config := configure(Limits{MaxBits: 300_000}, "spoilt=0.2,0.1")
	parts := shards(t, config, 3)
	partial := merge(parts[0], parts[2])
	if missing := partial.Share.Missing().String(); partial.Finished() || missing != "shard 2/3" {
		t.Errorf("two shards of three lack %s, and finished is %v", missing, partial.Finished())
	}
	if stop := partial.Table().Rows[0].Stop; stop != results.Unfinished {
		t.Errorf("two shards of three ended on %s", stop)
	}
	merged := merge(Part{"partial", partial}, parts[1])
	wantSameResults(t, merged, complete(t, config, nil))
	if !merged.Includes(partial) || partial.Includes(merged) {
		t.Error("the whole must include the part, and not the other way round")
	}

	config.Limits.MaxBits *= 2
	want := complete(t, config, nil)
	wantSameResults(t, complete(t, config, merged), want)
	for i, part := range parts {
		parts[i].Record = complete(t, config.withShard(part.Share.Shards[0], 3), part.Record)
	}
	wantSameResults(t, merge(parts...), want)
}

func TestResumingUnequalShardsMakesUpForTheGaps(t *testing.T) {
	merged := merge(shard(t, configure(Limits{MaxBits: 50_000}), 1, 2), shard(t, configure(Limits{MaxBits: 400_000}), 2, 2))
	got := complete(t, configure(Limits{MaxBits: 300 * roundBits}), merged).Points[0]
	if bits := got.Count(DefaultMeter).Bits; bits != 300*roundBits || got.NextChunk <= merged.Points[0].NextChunk {
		t.Errorf("got %d bits, and the next chunk is %d", bits, got.NextChunk)
	}
}

func TestShardsShareTheWorkForAPrecision(t *testing.T) {
	if testing.Short() {
		t.Skip("takes enough bits for the size of a chunk not to matter")
	}
	config := configure(Limits{Precision: 0.05, MaxBits: 1e10}, "spoilt=0.001").withSetting("relay_spoilt", "0")
	merged, single := merge(shards(t, config, 4)...).Points[0], complete(t, config, nil).Points[0]
	work := float64(merged.Whole.Rounds) / float64(single.Whole.Rounds)
	if merged.Stop != results.Precision || work > 1.5 {
		t.Errorf("the shards ended on %s after %.2f times the work of one run", merged.Stop, work)
	}
}

func TestShardsThatFallShortTogetherSaySo(t *testing.T) {
	parts := shards(t, configure(Limits{Precision: 0.2}), 2)
	parts[0].Limits.Precision = 0.05
	if stop := merge(parts...).Points[0].Stop; stop != results.ShardPrecision {
		t.Errorf("shards that fall short together ended on %s", stop)
	}
}

func TestMergeRefusesOverlappingAndForeignShards(t *testing.T) {
	config := configure(Limits{MaxBits: 1}, "spoilt=0.1")
	otherSeed := config
	otherSeed.Seed++
	first := shard(t, config, 1, 2)
	for want, second := range map[string]Part{
		"overlap: both hold shard 1/2":         first,
		"shard 2/4, so their trials may":       shard(t, config, 2, 4),
		"is the whole sweep":                   shard(t, config, 1, 1),
		"the seed is 7 in the first, but 8 in": shard(t, otherSeed, 2, 2),
		"relay_spoilt is 0.3 in the first":     shard(t, config.withSetting("relay_spoilt", "1"), 2, 2),
		"no point in common":                   shard(t, configure(config.Limits, "spoilt=0.2"), 2, 2),
	} {
		_, err := Merge([]Part{first, second})
		wantError(t, err, want)
	}
}

func TestParseShardRefusesOtherForms(t *testing.T) {
	for _, text := range []string{"", "1", "0/2", "3/2", "1/0", "-1/2", "a/b", "1/2/3", "1/10001"} {
		_, err := ParseShard(text)
		wantError(t, err, "want I/N")
	}
}
