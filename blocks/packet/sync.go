package packet

import (
	"fmt"
	"math"
	"math/cmplx"
	"strconv"
	"strings"

	"github.com/coopwave/coopwave/blocks/stream"
	"github.com/coopwave/coopwave/graph"
)

// Sync is the parameters that give the pattern which stands before each packet of a stream.
type Sync struct {
	SyncWord    string       `param:"sync_word" default:"" doc:"For bits and soft values: the bits before each packet, as in \"10110111\", or in hexadecimal as in \"0x1ACFFC1D\"."`
	SyncSymbols []complex128 `param:"sync_symbols" default:"[]" min:"-1e6" max:"1e6" doc:"For samples: the samples before each packet."`

	bits []uint8
}

// longestSync bounds the work for each item of a stream.
const longestSync = 4096

// check takes the stream's type, which is empty if the graph has a mistake of its own.
func (s *Sync) check(kind string) (err error) {
	if s.bits, err = parseBits(s.SyncWord); err != nil {
		return graph.BadParam("sync_word", "%v", err)
	}
	isSamples := kind == (*stream.Samples)(nil).Kind()
	switch {
	case len(s.bits) > longestSync:
		return graph.BadParam("sync_word", "has %d bits, and the limit is %d", len(s.bits), longestSync)
	case len(s.SyncSymbols) > longestSync:
		return graph.BadParam("sync_symbols", "has %d samples, and the limit is %d", len(s.SyncSymbols), longestSync)
	case len(s.bits) > 0 && isSamples:
		return graph.BadParam("sync_word", "the stream has samples; give sync_symbols, or demodulate it first")
	case len(s.SyncSymbols) > 0 && !isSamples && kind != "":
		return graph.BadParam("sync_symbols", "the stream has %s; give sync_word", kind)
	case len(s.SyncSymbols) > 0 && s.energy() == 0:
		return graph.BadParam("sync_symbols", "are all 0, so they cannot be found")
	}
	return nil
}

func (s *Sync) length() int { return len(s.bits) + len(s.SyncSymbols) }

func (s *Sync) energy() (sum float64) {
	for _, x := range s.SyncSymbols {
		sum += power(x)
	}
	return sum
}

func power(x complex128) float64 { return real(x)*real(x) + imag(x)*imag(x) }

func parseBits(text string) (bits []uint8, err error) {
	digits, isHex := strings.CutPrefix(strings.ToLower(strings.NewReplacer(" ", "", "_", "").Replace(text)), "0x")
	width := 1
	if isHex {
		width = 4
	}
	for _, digit := range digits {
		value, err := strconv.ParseUint(string(digit), 1<<width, 8)
		if err != nil {
			return nil, fmt.Errorf(`%q is no digit of it; want bits such as "10110111", or hexadecimal such as "0x1ACFFC1D"`, digit)
		}
		for bit := width - 1; bit >= 0; bit-- {
			bits = append(bits, uint8(value>>bit&1))
		}
	}
	return bits, nil
}

// search returns the offset of the first sync pattern in a backlog. If there is none, it returns how many items
// cannot begin one.
func (c *StreamToPackets) search() (offset int, found bool) {
	b := &c.backlog
	places := max(0, b.length()-c.length()+1)
	if len(b.samples) > 0 {
		return c.searchSamples(places)
	}
	for offset := range places {
		wrong := 0
		for i := 0; i < len(c.bits) && wrong <= c.MaxErrors; i++ {
			if !b.favours(offset+i, c.bits[i]) {
				wrong++
			}
		}
		if wrong <= c.MaxErrors {
			return offset, true
		}
	}
	return places, false
}

// favours reports whether an item stands for a bit. An LLR of 0 stands for neither.
func (b *backlog) favours(offset int, bit uint8) bool {
	if len(b.bits) > 0 {
		return b.bits[0].items()[offset] == bit
	}
	return b.soft[0].items()[offset]*(1-2*float32(bit)) > 0
}

// searchSamples takes the best match within a pattern's length of the first that is good enough, since the
// correlation of an oversampled pattern rises over several samples.
func (c *StreamToPackets) searchSamples(places int) (offset int, found bool) {
	for first := range places {
		best := c.correlation(first)
		if !(best >= c.MinCorrelation) {
			continue
		}
		last := first + len(c.SyncSymbols)
		if last > places && !c.ended {
			return first, false
		}
		offset = first
		for next := first + 1; next < min(last, places); next++ {
			if match := c.correlation(next); match > best {
				offset, best = next, match
			}
		}
		return offset, true
	}
	return places, false
}

// correlation is 1 for the pattern at any gain and phase on each antenna, and NaN for silence.
func (c *StreamToPackets) correlation(offset int) float64 {
	var matched, energy float64
	for antenna := range c.backlog.samples {
		samples := c.backlog.samples[antenna].items()[offset:]
		var sum complex128
		for i, symbol := range c.SyncSymbols {
			x := complex128(samples[i])
			sum += x * cmplx.Conj(symbol)
			energy += power(x)
		}
		matched += power(sum)
	}
	return math.Sqrt(matched / (energy * c.syncEnergy))
}
