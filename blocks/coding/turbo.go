package coding

import (
	"fmt"
	"slices"

	"github.com/coopwave/coopwave/dsp/rows"
	"github.com/coopwave/coopwave/dsp/turbo"
	"github.com/coopwave/coopwave/graph"
	"github.com/coopwave/coopwave/internal/phy/bicm"
	"github.com/coopwave/coopwave/internal/phy/permute"
)

// Turbo is the parameters that choose a turbo code. Blocks embed it.
type Turbo struct {
	Interleaver     string `param:"interleaver" default:"lte" choices:"lte,random" doc:"lte is the quadratic permutation polynomial (QPP) of 3GPP TS 36.212, for its 188 packet lengths from 40 to 6144 bits. random takes any length."`
	PermutationSeed int64  `param:"permutation_seed" default:"1" min:"0" doc:"For random: blocks with the same seed use the same permutation, in every trial."`
	Feedback        int    `param:"feedback" default:"13" min:"4" max:"777" doc:"The feedback polynomial of both constituent codes, in octal."`
	Generator       int    `param:"generator" default:"15" min:"1" max:"777" doc:"The polynomial of their parity bit, in octal. The defaults are LTE's code, which has a decoder several times as fast."`
	Puncture        []int  `param:"puncture" default:"[]" min:"0" max:"1" doc:"A pattern that repeats over the information bit, first parity and second parity of each step: 1 to send, 0 to leave out. [1, 1, 0, 1, 0, 1] gives rate 1/2. The tails are always sent."`
	Part            string `param:"part" default:"whole" choices:"whole,first,second" doc:"For a code that several senders share: first is the information bits with the first code's parity and tail, and second is the second code's parity and tail."`

	polynomials turbo.Config
	// tailBits is the length of each constituent code's tail.
	tailBits int
}

// The values of the parameter part.
const (
	wholeCodeword = "whole"
	firstPart     = "first"
	secondPart    = "second"
)

// Check refuses polynomials and patterns that make no code.
func (t *Turbo) Check() error {
	feedback, err := bicm.ParseOctal(t.Feedback)
	if err != nil {
		return graph.BadParam("feedback", "%v", err)
	}
	generator, err := bicm.ParseOctal(t.Generator)
	if err != nil {
		return graph.BadParam("generator", "%v", err)
	}
	if generator == feedback {
		return graph.BadParam("generator", "equals the feedback, so the parity would repeat the information bit; LTE has the feedback 13 and the generator 15")
	}
	if len(t.Puncture)%3 != 0 || len(t.Puncture) > 0 && !slices.Contains(t.Puncture, 1) {
		return graph.BadParam("puncture", "needs three items for each step, and must send some bit; [1, 1, 0, 1, 0, 1] gives rate 1/2")
	}
	t.polynomials = turbo.Config{Feedback: feedback, Generator: generator, Interleaver: []int{0}}
	shortest, err := turbo.New(t.polynomials)
	if err != nil {
		return graph.BadParam("feedback", "%v", err)
	}
	t.tailBits = (shortest.CodedBits() - 3) / 2
	return nil
}

// newCode returns the code for packets of one length.
func (t *Turbo) newCode(packetBits int) (*turbo.Code, error) {
	// A step of the BCJR stores a value for each state and for each of 4 labels.
	states := 1 << (t.tailBits / 2)
	if most := largestTrellis / (states + 4); packetBits > most {
		return nil, fmt.Errorf("a packet of %d bits is too long to decode; this code allows %d", packetBits, most)
	}
	config := t.polynomials
	if t.Interleaver == "lte" {
		var err error
		if config.Interleaver, err = turbo.LTEInterleaver(packetBits); err != nil {
			return nil, fmt.Errorf("%w. Change packet_bits, with any CRC counted, or set interleaver to random", err)
		}
		return turbo.New(config)
	}
	var sequence permute.Sequence
	sequence.Start(t.PermutationSeed, false, nil)
	order, _ := sequence.Order(packetBits, 1)
	config.Interleaver = make([]int, packetBits)
	for step, bit := range order {
		config.Interleaver[step] = int(bit)
	}
	return turbo.New(config)
}

// sends reports whether a part has a bit of the codeword that comes before the tails.
func (t *Turbo) sends(part string, codedBit int) bool {
	if len(t.Puncture) > 0 && t.Puncture[codedBit%len(t.Puncture)] == 0 {
		return false
	}
	isSecondParity := codedBit%3 == 2
	return part == wholeCodeword || isSecondParity == (part == secondPart)
}

// places returns where in the codeword the bits of a part are.
func (t *Turbo) places(part string, packetBits int) (places []int32) {
	for bit := range 3*packetBits + 2*t.tailBits {
		sent := t.sends(part, bit)
		if inTails := bit - 3*packetBits; inTails >= 0 {
			sent = part == wholeCodeword || (inTails >= t.tailBits) == (part == secondPart)
		}
		if sent {
			places = append(places, int32(bit))
		}
	}
	return places
}

// SentBits returns how many bits a packet becomes, once Check has passed.
func (t *Turbo) SentBits(packetBits int) int {
	sent := t.tailBits
	if t.Part == wholeCodeword {
		sent *= 2
	}
	period := max(3, len(t.Puncture))
	for bit := range period {
		if t.sends(t.Part, bit) {
			sent += rows.Groups(3*packetBits-bit, period)
		}
	}
	return sent
}
