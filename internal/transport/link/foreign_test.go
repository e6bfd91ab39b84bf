//go:build cgo && unix

package link

import (
	"encoding/hex"
	"errors"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/coopwave/coopwave/blocks/stream"
	"github.com/coopwave/coopwave/graph"
	"github.com/coopwave/coopwave/internal/format/flat"
	"github.com/coopwave/coopwave/internal/format/grwire"
)

// connected returns both ends of a link, once the receiver listens.
func connected(t *testing.T, sender, receiver Config, want Want) (*Sender, *Receiver) {
	s := newSender(t, sender, true)
	r := newReceiver(t, receiver, s.socket.Endpoint(), want)
	if sender.Pattern != ReqRep {
		must(s.demand(limited(t)))
	}
	return s, r
}

func TestAMessageMayComeInParts(t *testing.T) {
	want := []complex64{1, 2i, 3}
	items, header := flat.Bytes(want), new(grwire.Header).Append(nil)
	for _, test := range []struct {
		config Config
		parts  [][]byte
	}{
		{Config{Pattern: PushPull, Tags: true}, [][]byte{header, items}},
		{Config{Pattern: PubSub, Tags: true}, [][]byte{header, items[:8], items[8:]}},
		{Config{Pattern: PubSub}, [][]byte{items[:8], items[8:]}},
		{Config{Pattern: PubSub, Topic: "rx"}, [][]byte{[]byte("rx"), items[:5], items[5:]}},
	} {
		test.config.Format = GNURadio
		s, r := connected(t, test.config, test.config, Want{})
		must(0, s.socket.Send(limited(t), test.parts...))
		if got := must(r.Receive(limited(t))).(*stream.Samples); !slices.Equal(got.Items, want) {
			t.Errorf("%+v: got %v", test.config, got.Items)
		}
	}
}

func TestAWrongItemSizeIsToldFromALoss(t *testing.T) {
	for advice, firsts := range map[string][]uint64{
		"samples and antennas to 4": {0, 2},
		"soft and antennas to 1":    {0, 16, 32, 48},
		"bits and antennas to 1":    {64, 128, 192, 256},
		"":                          {0, 16, 24, 40, 56, 72, 0},
	} {
		config := Config{Pattern: PushPull, Format: GNURadio, Tags: true}
		s, r := connected(t, config, config, Want{})
		var err error
		for _, first := range firsts {
			header := grwire.Header{First: first}
			must(0, s.socket.Send(limited(t), append(header.Append(nil), make([]byte, 64)...)))
			_, received := r.Receive(limited(t))
			err = errors.Join(err, received)
		}
		if (err == nil) != (advice == "") || err != nil && !strings.Contains(err.Error(), advice) {
			t.Errorf("got %v, want %q", err, advice)
		}
	}
}

// gnuRadioPDU is what GNU Radio 3.10 makes of the dictionary {id: 7} and the bytes A5 01.
const gnuRadioPDU = "07" + "0907020002696403000000" + "0706" + "0a00000000020100a501"

func TestPDUsAreGNURadios(t *testing.T) {
	message := must(hex.DecodeString(gnuRadioPDU))
	config := Config{Pattern: PushPull, Format: PDU}
	s, r := connected(t, config, config, Want{})
	must(0, s.socket.Send(limited(t), message))
	got := must(r.Receive(limited(t))).(*stream.Bits)
	if !slices.Equal(got.Items, []uint8{1, 0, 1, 0, 0, 1, 0, 1, 0, 0, 0, 0, 0, 0, 0, 1}) || !reflect.DeepEqual(got.Tags, []graph.Tag{{Key: "id", Value: int64(7)}}) {
		t.Errorf("got %v with %v", got.Items, got.Tags)
	}
	if back := must(s.pdus.encode(got, 0)); !slices.Equal(back, message) {
		t.Errorf("it goes back as %x", back)
	}
	for advice, receiver := range map[string]struct {
		config Config
		want   Want
	}{
		"set format to pdu":     {Config{Format: GNURadio}, Want{}},
		"message block":         {Config{Format: Msgpack}, Want{}},
		"set stream to bits":    {Config{Format: PDU}, Want{Stream: "samples"}},
		"set unpacked to false": {Config{Format: PDU, Unpacked: true}, Want{}},
	} {
		receiver.config.Pattern = PushPull
		s, r := connected(t, config, receiver.config, receiver.want)
		must(0, s.socket.Send(limited(t), message))
		if _, err := r.interpret(must(r.socket.Receive(limited(t)))); err == nil || !strings.Contains(err.Error(), advice) {
			t.Errorf("got %v, want %q", err, advice)
		}
	}
}

func TestEachLaneIsAPDUAndSoftValuesMayHaveTheOtherSign(t *testing.T) {
	soft := &stream.Soft{}
	soft.Resize(graph.Shape{Lanes: 2, Antennas: 1, Length: 2})
	copy(soft.Items, []float32{1, 3, -2, 4})
	for _, pattern := range []string{PubSub, PushPull, ReqRep} {
		for format, messages := range map[string]int{PDU: 2, GNURadio: 1} {
			for _, signs := range [][2]bool{{true, false}, {false, true}} {
				s, r := connected(t, Config{Pattern: pattern, Format: format, OnePositive: signs[0]},
					Config{Pattern: pattern, Format: format, OnePositive: signs[1]}, Want{Stream: "soft"})
				wait := background(t, func() error { return s.Send(limited(t), soft) })
				var got []float32
				for range messages {
					got = append(got, must(r.Receive(limited(t))).(*stream.Soft).Items...)
				}
				wait()
				if !slices.Equal(got, []float32{-1, 2, -3, -4}) || soft.Items[0] != 1 {
					t.Errorf("%s, %s: got %v", pattern, format, got)
				}
			}
		}
	}
}

func FuzzPDU(f *testing.F) {
	f.Add(must(hex.DecodeString(gnuRadioPDU)))
	f.Fuzz(func(t *testing.T, message []byte) {
		r := Receiver{config: Config{Format: PDU}, raw: rawDecoder{frame: &stream.Samples{}, antennas: 1}}
		if frame, err := r.interpret([][]byte{message}); err == nil && frame.Head().Size() > 8*len(message) {
			t.Errorf("%d bytes gave %s", len(message), frame.Head().Describe())
		}
	})
}
