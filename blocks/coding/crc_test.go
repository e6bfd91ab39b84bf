package coding_test

import (
	"slices"
	"testing"

	_ "github.com/coopwave/coopwave/blocks/coding"
	"github.com/coopwave/coopwave/blocks/internal/frametest"
	"github.com/coopwave/coopwave/blocks/stream"
	"github.com/coopwave/coopwave/graph/graphtest"
)

// The catalogued check values of CRC-8/CDMA2000, CRC-16/IBM-3740 and CRC-32/MPEG-2.
func TestCRCCheckValues(t *testing.T) {
	in := frametest.New(1).Bits(frametest.Shape(1, 72))
	for i := range in.Items {
		in.Items[i] = "123456789"[i/8] >> (7 - i%8) & 1
	}
	for size, want := range map[int]uint32{8: 0xda, 16: 0x29b1, 32: 0x0376e6e7} {
		var got uint32
		for _, bit := range frametest.Pass[*stream.Bits](t, "crc_append", params{"crc_bits": size}, in).Items[72:] {
			got = got<<1 | uint32(bit)
		}
		if got != want {
			t.Errorf("the check of %d bits is %x, want %x", size, got, want)
		}
	}
}

func TestCRCDropsDamagedPacketsAndSilencesThem(t *testing.T) {
	for _, size := range []int{8, 16, 24, 32} {
		// Lane i has bit i wrong; the last ones are whole, or only wrong in their padding.
		length := 30 + size
		in := frametest.New(2).Bits(frametest.Shape(length+3, 30))
		sent := frametest.Pass[*stream.Bits](t, "crc_append", params{"crc_bits": size}, in)
		received := frametest.New(3).Bits(sent.WithLength(length + 2))
		copy(received.Items, sent.Items)
		for lane := range length {
			received.Items[lane*in.Lanes+lane] ^= 1
		}
		out := frametest.Pass[*stream.Bits](t, "crc_check", params{"crc_bits": size, "packet_bits": 30}, received)
		if !slices.Equal(out.Dropped, append(slices.Repeat([]bool{true}, length), false, false, false)) || !slices.Equal(lane(&out.Array, length), lane(&in.Array, length)) {
			t.Errorf("a check of %d bits drops %v", size, out.Dropped)
		}
		symbols := frametest.Pass[*stream.Samples](t, "modulator", nil, frametest.Pass[*stream.Bits](t, "convolutional_encoder", nil, out))
		if !slices.Equal(symbols.Report.Silent, out.Dropped) || symbols.Items[0] != 0 || symbols.Items[length] == 0 {
			t.Error("dropped packets are sent, or whole ones are not")
		}
	}
}

func TestCRCDutiesAndRefusals(t *testing.T) {
	inputs := frametest.In(frametest.New(4).Bits(frametest.Shape(19, 20)))
	frametest.Check(t, "crc_append", nil, graphtest.Case{Inputs: inputs, Lanes: true})
	frametest.Check(t, "crc_check", params{"keep_crc": true}, graphtest.Case{Inputs: inputs, Lanes: true})
	frametest.Refuses(t, "use 8, 16, 24 or 32", "crc_append", params{"crc_bits": 12}, inputs)
	frametest.Refuses(t, "too few", "crc_check", params{"crc_bits": 24}, inputs)
}
