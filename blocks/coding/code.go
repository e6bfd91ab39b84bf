package coding

import (
	"fmt"
	"slices"
	"sort"
	"strconv"

	"github.com/coopwave/coopwave/dsp/convolutional"
	"github.com/coopwave/coopwave/graph"
	"github.com/coopwave/coopwave/internal/format/loader"
)

func init() { loader.RegisterFunction("coded_bits", codedBits) }

// Convolutional is the parameters that choose a convolutional code. Blocks embed it.
type Convolutional struct {
	Generators []int `param:"generators" default:"[23, 35]" min:"1" max:"777" doc:"A polynomial in octal for each coded bit. The highest bit of the longest is the tap on the present, and its length, from 3 to 9 bits, is the constraint length."`
	Feedback   int   `param:"feedback" default:"0" min:"0" max:"777" doc:"A polynomial in octal makes the code recursive, and puts the information bit before the others."`
	Terminated bool  `param:"terminated" default:"false" doc:"End each packet with a tail that returns to state 0. Every packet starts there."`
	Puncture   []int `param:"puncture" default:"[]" min:"0" max:"1" doc:"A pattern that repeats over the coded bits in their order: 1 to send, 0 to leave out. [1, 1, 1, 0] turns rate 1/2 into 2/3."`

	code *convolutional.Code
}

// Check refuses polynomials and patterns that make no code.
func (c *Convolutional) Check() (err error) {
	feedback, err := octal("feedback", c.Feedback)
	if err != nil {
		return err
	}
	generators := make([]uint, len(c.Generators))
	for i, digits := range c.Generators {
		if generators[i], err = octal("generators", digits); err != nil {
			return err
		}
	}
	if len(c.Puncture) > 0 && !slices.Contains(c.Puncture, 1) {
		return graph.BadParam("puncture", "leaves out every bit")
	}
	var puncture []bool
	for _, kept := range c.Puncture {
		puncture = append(puncture, kept == 1)
	}
	if c.code, err = convolutional.New(generators, feedback, c.Terminated, puncture); err != nil {
		return graph.BadParam("generators", "%v", err)
	}
	return nil
}

func octal(param string, digits int) (uint, error) {
	polynomial, err := strconv.ParseUint(strconv.Itoa(digits), 8, 16)
	if err != nil {
		return 0, graph.BadParam(param, "%d is not a polynomial in octal, which has the digits 0 to 7; binary 1011 is 13", digits)
	}
	return uint(polynomial), nil
}

// largestTrellis, in steps times states, keeps a decoder's memory under a gigabyte.
const largestTrellis = 1 << 22

func (c *Convolutional) checkSize(infoBits int) error {
	if most := largestTrellis/(c.code.States()+2<<c.code.Width()) - c.code.Memory; infoBits > most {
		return graph.BadParam("packet_bits", "a packet of %d bits is too long to decode; this code allows %d", infoBits, most)
	}
	return nil
}

// infoBits returns the length of packets that arrive as so many soft values. If packetBits is given, values
// past the packet's end are padding.
func (c *Convolutional) infoBits(received, packetBits int) (int, error) {
	if packetBits > 0 && c.code.SentBits(packetBits) > received {
		return 0, fmt.Errorf("got %d soft values, but a packet of %d bits has %d; use the encoder's code and packet length", received, packetBits, c.code.SentBits(packetBits))
	}
	if packetBits == 0 {
		packetBits = sort.Search(received*max(1, len(c.Puncture)), func(n int) bool { return c.code.SentBits(n) >= received })
		if packetBits == 0 || c.code.SentBits(packetBits) != received || c.code.SentBits(packetBits+1) == received {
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
