package ofdm

import (
	"fmt"
	"math"

	"github.com/coopwave/coopwave/blocks/source"
	"github.com/coopwave/coopwave/graph"
	"github.com/coopwave/coopwave/internal/phy/burst"
)

// The tags of an observation that describe its reference sender. Their values are float64.
const (
	// CarrierOffsetTag is the CFO: how far that sender's carrier lies above the receiver's, averaged
	// over its last few bursts.
	CarrierOffsetTag = "carrier_offset_hz"
	// SNRTag is its mean SNR on a subcarrier at one receive antenna.
	SNRTag = "snr_db"
)

// valueCache rounds numbers to steps of 1/perUnit and returns them as tag values. It reuses recent values,
// because putting a float64 into an interface allocates.
type valueCache struct {
	perUnit float64
	recent  *[1024]any
}

func newValueCache(perUnit float64) valueCache { return valueCache{perUnit, new([1024]any)} }

func (c valueCache) of(value float64) any {
	steps := int64(math.Round(value * c.perUnit))
	rounded := float64(steps) / c.perUnit
	cached := &c.recent[uint64(steps)%uint64(len(c.recent))]
	if known, ok := (*cached).(float64); !ok || known != rounded {
		*cached = rounded
	}
	return *cached
}

// senderTags has the keys of one sender's tags, and a cache of its own for the CFO, which varies most.
type senderTags struct {
	snr, offset, delay, slotLag string
	hertz                       valueCache
}

// tagger describes a burst's senders in tags.
type tagger struct {
	rateHz                  float64
	senders                 []senderTags
	decibels, hertz, counts valueCache
}

func newTagger(senders []int, rateHz float64) tagger {
	// The CFO is rounded to a millionth of the sample rate. One step turns the phase by under 0.2° in an OFDM symbol.
	perHertz := 1e6 / rateHz
	t := tagger{rateHz: rateHz, decibels: newValueCache(10), hertz: newValueCache(perHertz), counts: newValueCache(1)}
	for _, sender := range senders {
		prefix := fmt.Sprintf("sender%d_", sender)
		t.senders = append(t.senders, senderTags{
			snr:     prefix + SNRTag,
			offset:  prefix + "offset_hz",
			delay:   prefix + "delay_samples",
			slotLag: prefix + "slot_lag",
			hertz:   newValueCache(perHertz),
		})
	}
	return t
}

func (t *tagger) appendTags(tags []graph.Tag, r *burst.Receiver) []graph.Tag {
	lead := r.Lead
	tags = append(tags,
		graph.Tag{Key: CarrierOffsetTag, Value: t.hertz.of(lead.MeanOffset * t.rateHz)},
		graph.Tag{Key: SNRTag, Value: t.snr(lead, r.Noise)})
	if lead.PayloadEnd >= 0 {
		tags = append(tags, graph.Tag{Key: source.PayloadEndTag, Value: int64(lead.PayloadEnd)})
	}
	for i, keys := range t.senders {
		if a := &r.Arrivals[i]; a.Heard {
			tags = append(tags,
				graph.Tag{Key: keys.snr, Value: t.snr(a, r.Noise)},
				graph.Tag{Key: keys.offset, Value: keys.hertz.of(a.Offset * t.rateHz)},
				graph.Tag{Key: keys.delay, Value: t.counts.of(float64(a.Start - lead.Start))},
				graph.Tag{Key: keys.slotLag, Value: t.counts.of(float64(int32(lead.Slot - a.Slot)))})
		}
	}
	return tags
}

func (t *tagger) snr(a *burst.Arrival, noise float32) any {
	return t.decibels.of(snrToDB(a.Power / float64(noise)))
}
