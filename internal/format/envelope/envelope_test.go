package envelope

import (
	"bytes"
	"errors"
	"log"
	"math"
	"os"
	"reflect"
	"strings"
	"testing"

	"github.com/coopwave/coopwave/blocks/stream"
	"github.com/coopwave/coopwave/graph"
	"github.com/coopwave/coopwave/internal/format/pmt"
)

func encode(t testing.TB, frame graph.Frame) []byte {
	t.Helper()
	message, err := new(Encoder).Encode(Envelope{Sender: 7, Sequence: 3, Frame: frame})
	if err != nil {
		t.Fatal(err)
	}
	return message
}

// fill gives every exported field a value of its own.
func fill(t *testing.T, v reflect.Value, next *int) {
	*next++
	switch {
	case v.Kind() == reflect.Bool:
		v.SetBool(true)
	case v.CanInt() || v.CanUint() || v.CanFloat():
		v.Set(reflect.ValueOf(*next%100 + 1).Convert(v.Type()))
	case v.CanComplex():
		v.SetComplex(complex(float64(*next), -1))
	case v.Kind() == reflect.String || v.Kind() == reflect.Interface:
		v.Set(reflect.ValueOf(strings.Repeat("x", *next)))
	case v.Kind() == reflect.Slice:
		v.Set(reflect.MakeSlice(v.Type(), 2, 2))
		fill(t, v.Index(0), next)
		fill(t, v.Index(1), next)
	case v.Kind() == reflect.Struct:
		for info, field := range v.Fields() {
			if info.IsExported() || info.Anonymous {
				fill(t, field, next)
			}
		}
	default:
		t.Errorf("cannot fill a %v", v.Type())
	}
}

func TestEveryFieldOfEveryFrameSurvivesAndNoneLingers(t *testing.T) {
	var decoder Decoder
	for _, name := range Streams() {
		frame := NewFrame(name)
		fill(t, reflect.ValueOf(frame).Elem(), new(int))
		if got, err := decoder.parse(encode(t, frame)); err != nil || !reflect.DeepEqual(got, Envelope{7, 3, frame}) {
			t.Errorf("%s: got %+v, %v; want %+v", name, got.Frame, err, frame)
		}
		blank := encode(t, NewFrame(name))
		if got, err := decoder.Decode(blank); err != nil || !bytes.Equal(encode(t, got.Frame), blank) {
			t.Errorf("%s: an empty frame became %+v, %v", name, got.Frame, err)
		}
	}
}

func observation() *stream.Observation {
	o := &stream.Observation{}
	o.Resize(graph.Shape{Lanes: 2, Antennas: 2, Length: 4})
	o.Noise, o.Items[3], o.Stamp = 0.25, 1-2i, graph.Stamp{Slot: 5, MidTrial: true, TimeNs: 1e18 + 1, HasTime: true}
	sender := o.AddSender(2, 2)
	sender.Gain.Values[1] = 3i
	report := &sender.Report
	report.Silent = []bool{false, true}
	report.SNR.Resize(o.Shape, 1, 0)
	report.Mix.Resize(o.Shape, 4, 0)
	report.SymbolNoise.Resize(o.Shape, 1, 0)
	report.AntennaNoise.Resize(o.Shape, 2, 0)
	return o
}

func tagged() *stream.Observation {
	o := observation()
	for _, value := range []any{nil, false, "text", int64(3), int64(-1 << 40), uint64(3), 0.1, 2i, []any{uint64(1), 0.5},
		[2]any{"a", nil}, pmt.Vector{true}, map[string]any{"a": []float32{1}}, []uint8{1}} {
		o.Tags = append(o.Tags, graph.Tag{Position: 3, Key: "k", Value: value})
	}
	return o
}

func TestVersion1IsStillRead(t *testing.T) {
	message, err := os.ReadFile("testdata/v1.msgpack")
	if err != nil {
		t.Fatal(err)
	}
	for _, message := range [][]byte{message, encode(t, tagged())} {
		if got, err := new(Decoder).Decode(message); err != nil || !reflect.DeepEqual(got, Envelope{7, 3, tagged()}) {
			t.Errorf("got %+v, %v", got.Frame, err)
		}
	}
}

func TestFramesThatWouldTripABlockAreRefused(t *testing.T) {
	for want, spoil := range map[string]func(*stream.Observation){
		"items: 15 values":   func(o *stream.Observation) { o.Items = o.Items[1:] },
		"no frame has":       func(o *stream.Observation) { o.Lanes, o.Length = -2, -4 },
		"outside its frame":  func(o *stream.Observation) { o.Tags = []graph.Tag{{Position: 4}} },
		"noise variance":     func(o *stream.Observation) { o.Noise = float32(math.NaN()) },
		"each held for 0":    func(o *stream.Observation) { o.Senders[0].Gain.Hold = 0 },
		"rows of 1 lanes":    func(o *stream.Observation) { o.Senders[0].Report.SNR.Lanes = 1 },
		"gains of sender 1":  func(o *stream.Observation) { o.Senders[0].Gain.Clear() },
		"silent: 1 values":   func(o *stream.Observation) { o.Senders[0].Report.Silent = []bool{true} },
		"not fit 2 antennas": func(o *stream.Observation) { o.Senders[0].Report.AntennaNoise.Resize(o.Shape, 1, 0) },
	} {
		o := observation()
		spoil(o)
		if _, err := new(Decoder).Decode(encode(t, o)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
	bits := &stream.Bits{}
	bits.Resize(graph.Shape{Lanes: 1, Antennas: 1, Length: 1})
	bits.Items[0] = 2
	if _, err := new(Decoder).Decode(encode(t, bits)); err == nil {
		t.Error("a bit of 2 passed")
	}
	if _, err := new(Decoder).Decode(make([]byte, 64)); !errors.Is(err, ErrForeign) {
		t.Errorf("raw samples gave %v", err)
	}
}

func TestRoundTripAllocatesNothingWhenWarm(t *testing.T) {
	var encoder Encoder
	var decoder Decoder
	o := observation()
	if allocations := testing.AllocsPerRun(20, func() {
		message, _ := encoder.Encode(Envelope{Frame: o})
		if _, err := decoder.Decode(message); err != nil {
			t.Fatal(err)
		}
	}); allocations > 0 {
		t.Errorf("%v allocations for a frame", allocations)
	}
}

func FuzzDecode(f *testing.F) {
	f.Add(encode(f, tagged()))
	f.Add(encode(f, nil))
	f.Add(append([]byte("\x82\xa8coopwave\x01\xa1x"), bytes.Repeat([]byte{0x91}, 1000)...))
	f.Fuzz(func(t *testing.T, message []byte) {
		got, err := new(Decoder).Decode(message)
		if err != nil {
			return
		}
		if o, ok := got.Frame.(*stream.Observation); ok && o.Size() > 0 {
			for _, sender := range o.Senders {
				for plane := range o.Antennas * sender.Antennas {
					sender.Gain.Sample(new([]complex64), plane, 0, 1, o.Length)
				}
			}
		}
		if _, err := new(Decoder).Decode(encode(t, got.Frame)); err != nil && !strings.Contains(err.Error(), "nested deeper") {
			t.Errorf("the frame cannot be read back: %v", err)
		}
	})
}

func TestMisspeltKeyIsWarnedOfOnce(t *testing.T) {
	var printed bytes.Buffer
	log.SetOutput(&printed)
	defer log.SetOutput(os.Stderr)
	frame := &stream.Samples{}
	frame.Resize(graph.Shape{Lanes: 1, Antennas: 1, Length: 1})
	frame.Report.AntennaNoise.Resize(frame.Shape, 1, 0)
	message := bytes.Replace(encode(t, frame), []byte("antenna_noise"), []byte("antenna_noize"), 1)
	var decoder Decoder
	for range 2 {
		if _, err := decoder.Decode(message); err != nil {
			t.Fatal(err)
		}
	}
	if strings.Count(printed.String(), `did you mean "antenna_noise"?`) != 1 {
		t.Errorf("got %q", &printed)
	}
}
