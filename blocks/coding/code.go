package coding

import (
	"fmt"
	"slices"
	"sort"

	"github.com/coopwave/coopwave/blocks/internal/padding"
	"github.com/coopwave/coopwave/dsp/convolutional"
	"github.com/coopwave/coopwave/graph"
	"github.com/coopwave/coopwave/graph/flowfile"
	"github.com/coopwave/coopwave/internal/phy/bicm"
)

func init() { flowfile.RegisterFunction("coded_bits", codedBits) }

// Convolutional is the parameters that choose a convolutional code. Blocks embed it.
type Convolutional struct {
	Preset         string   `param:"preset" default:"none" choices:"none,ieee80211,ieee80211_2_3,ieee80211_3_4,ieee80211_5_6,lte,ccsds,ccsds_2_3,ccsds_3_4,ccsds_5_6,ccsds_7_8,gsm,umts,umts_1_3" doc:"A standard's code, in place of generators and puncture. A name that ends in 3_4 has rate 3/4. lte is tail-biting; with the others, terminated adds the tail."`
	Generators     []int    `param:"generators" default:"[23, 35]" min:"-777" max:"777" doc:"A generator polynomial in octal for each coded bit, as MATLAB writes it. The length of the longest, from 3 to 9 bits, is the constraint length. Its highest bit is the tap on the newest input. A minus sign inverts the coded bit. GNU Radio writes decimal with the bits reversed: its [109, 79] is [133, 171]."`
	Feedback       int      `param:"feedback" default:"0" min:"0" max:"777" doc:"A feedback polynomial in octal makes the code recursive and systematic (RSC), with the information bit before the others. 0 is a feed-forward code. MATLAB's poly2trellis(4, [13 15], 13) is generators [15] with feedback 13."`
	Terminated     bool     `param:"terminated" default:"false" doc:"End each packet with a tail that returns to state 0, where it started."`
	TailBiting     bool     `param:"tail_biting" default:"false" doc:"Start each packet in the state that it ends in, so that it needs no tail. For feed-forward codes."`
	Puncture       []int    `param:"puncture" default:"[]" min:"0" max:"1" doc:"A pattern that repeats over the coded bits in their order: 1 to send, 0 to leave out. [1, 1, 1, 0] turns rate 1/2 into 2/3. A matrix is read column by column: [[1, 0, 1], [1, 1, 0]] is [1, 1, 0, 1, 1, 0]."`
	PunctureMatrix []string `param:"puncture_matrix" default:"[]" doc:"The pattern as standards print it, in place of puncture: a row for each coded bit of a step, such as [\"101\", \"110\"]."`

	code    *convolutional.Code
	encoder *convolutional.Encoder
}

// Check refuses polynomials and patterns that make no code.
// It first writes out a preset and a puncturing matrix, so that the other parameters describe the code in full.
func (c *Convolutional) Check() error {
	if err := c.expandPreset(); err != nil {
		return err
	}
	if err := c.expandMatrix(); err != nil {
		return err
	}
	if c.TailBiting && (c.Terminated || c.Feedback != 0) {
		return graph.BadParam("tail_biting", "a tail-biting code has no tail and no feedback; leave out terminated and feedback")
	}
	if _, err := bicm.ParseOctal(c.Feedback); err != nil {
		return graph.BadParam("feedback", "%v", err)
	}
	if len(c.Puncture) > 0 && !slices.Contains(c.Puncture, 1) {
		return graph.BadParam("puncture", "leaves out every bit")
	}
	config, err := bicm.ParseConfig(c.Generators, c.Feedback, c.Terminated, c.Puncture)
	if err != nil {
		return graph.BadParam("generators", "%v. If these are GNU Radio's, which are decimal with the bits reversed, write %s",
			err, list(fromGNURadio(c.Generators)))
	}
	config.TailBiting = c.TailBiting
	code, err := convolutional.New(config)
	if err != nil {
		return graph.BadParam("generators", "%v", err)
	}
	c.code = code
	c.encoder = convolutional.NewEncoder(code)
	return nil
}

// largestTrellis limits the forward and branch metrics that a BCJR decoder stores for one packet.
// Each is a vector of 64 bytes, so they take up to 256 MB.
const largestTrellis = 1 << 22

func (c *Convolutional) checkSize(infoBits int) error {
	states := 1 << c.code.Memory()
	labels := 2 << c.code.Outputs()
	most := largestTrellis/(states+labels) - c.code.Memory()
	if infoBits > most {
		return graph.BadParam("packet_bits", "a packet of %d bits is too long to decode; this code allows %d", infoBits, most)
	}
	return c.checkTailBiting(infoBits)
}

func (c *Convolutional) checkTailBiting(infoBits int) error {
	if c.TailBiting && infoBits < c.code.Memory() {
		return graph.BadParam("tail_biting", "a packet of %d bits cannot fill the code's register; it needs at least %d", infoBits, c.code.Memory())
	}
	return nil
}

// SentBits returns how many bits a packet becomes, once Check has passed.
func (c *Convolutional) SentBits(packetBits int) int { return c.code.SentBits(packetBits) }

// infoBits returns the length of packets that arrive as a frame of LLRs. If packetBits is given, values
// past the packet's end are padding.
func (c *Convolutional) infoBits(in *graph.Header, packetBits int) (int, error) {
	received := in.Length
	if packetBits > 0 {
		if err := padding.Check(in, c.code.SentBits(packetBits)); err != nil {
			return 0, err
		}
	}
	if packetBits > 0 && c.code.SentBits(packetBits) > received {
		return 0, fmt.Errorf("got %d soft values, but a packet of %d bits has %d; use the encoder's code and packet length", received, packetBits, c.code.SentBits(packetBits))
	}
	if packetBits == 0 {
		packetBits = sort.Search(received*max(1, len(c.Puncture)), func(n int) bool { return c.code.SentBits(n) >= received })
		fits := packetBits > 0 && c.code.SentBits(packetBits) == received
		// With puncturing, two lengths may send the same number of bits.
		ambiguous := c.code.SentBits(packetBits+1) == received
		if !fits || ambiguous {
			return 0, fmt.Errorf("%d soft values do not tell the length of the packet in this code; give packet_bits", received)
		}
	}
	return packetBits, c.checkSize(packetBits)
}

func codedBits(packetBits int, generators []int, feedback int, terminated bool, puncture []int) (int, error) {
	c := Convolutional{Generators: generators, Feedback: feedback, Terminated: terminated, Puncture: puncture}
	if err := c.Check(); err != nil {
		return 0, err
	}
	return c.code.SentBits(packetBits), nil
}
