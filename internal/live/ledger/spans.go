package ledger

import (
	"math"
	"slices"
	"sort"
)

const (
	lastSlot = math.MaxInt64
	// keptSpans bounds the losses that are held. The earliest are forgotten.
	keptSpans = 1 << 16
)

// span is a range of slots, with both ends.
type span struct{ first, last int64 }

// spans are sorted, and do not overlap.
type spans []span

// from returns the index of the first span that reaches a slot.
func (s spans) from(slot int64) int {
	return sort.Search(len(s), func(i int) bool { return s[i].last >= slot })
}

func (s spans) overlaps(other span) bool {
	i := s.from(other.first)
	return i < len(s) && s[i].first <= other.last
}

func (s *spans) add(added span) {
	if added.first > added.last {
		return
	}
	begin := s.from(added.first - 1)
	end := begin
	for ; end < len(*s) && (*s)[end].first-1 <= added.last; end++ {
		added = span{min(added.first, (*s)[end].first), max(added.last, (*s)[end].last)}
	}
	*s = slices.Replace(*s, begin, end, added)
	*s = (*s)[max(0, len(*s)-keptSpans):]
}
