package pmt

import (
	"bytes"
	"encoding/hex"
	"encoding/json"
	"os"
	"reflect"
	"testing"
)

// captured returns values as GNU Radio 3.10.5 serialized them.
func captured(t testing.TB) map[string][]byte {
	var hexes map[string]string
	text, err := os.ReadFile("testdata/pmt_hex.json")
	if err == nil {
		err = json.Unmarshal(text, &hexes)
	}
	values := map[string][]byte{}
	for _, name := range []string{"msg_pdu", "msg_pdu_no_meta"} {
		if err == nil {
			values[name], err = os.ReadFile("testdata/" + name + ".bin")
		}
	}
	for name, digits := range hexes {
		if err == nil {
			values[name], err = hex.DecodeString(digits)
		}
	}
	if err != nil {
		t.Fatal(err)
	}
	return values
}

func TestCapturedValuesAreWrittenBackByteForByte(t *testing.T) {
	pdus := map[string]any{
		"msg_pdu":         [2]any{map[string]any{"a": int64(1), "b": 2.5}, []uint8{1, 2, 255}},
		"msg_pdu_no_meta": [2]any{nil, []uint8{1, 2, 255}},
	}
	for name, data := range captured(t) {
		value, rest, err := Read(data)
		if written := Append(nil, value); err != nil || len(rest) > 0 || !bytes.Equal(written, data) {
			t.Errorf("%s: %x became %x, %v", name, data, written, err)
		}
		if want, ok := pdus[name]; ok && !reflect.DeepEqual(value, want) {
			t.Errorf("%s is %v, want %v", name, value, want)
		}
		for cut := range len(data) {
			if _, _, err := Read(data[:cut]); err == nil {
				t.Errorf("%s passes with only %d bytes", name, cut)
			}
		}
	}
}

func TestOtherTypesAreWidened(t *testing.T) {
	got, _, err := Read(Append(nil, []any{7, uint8(1), float32(0.5), []string{"a"}, struct{ X int }{3}}))
	if want := []any{int64(7), uint64(1), 0.5, []any{"a"}, "{3}"}; err != nil || !reflect.DeepEqual(got, want) {
		t.Errorf("got %#v, %v", got, err)
	}
}

func FuzzRead(f *testing.F) {
	for _, data := range captured(f) {
		f.Add(data)
	}
	f.Add(bytes.Repeat([]byte{typePair}, 1000))
	f.Add([]byte{typeUniform, 11, 255, 255, 255, 255, 0})
	f.Fuzz(func(t *testing.T, data []byte) {
		if value, _, err := Read(data); err == nil {
			if _, rest, err := Read(Append(nil, value)); err != nil || len(rest) > 0 {
				t.Errorf("%v cannot be read back: %v", value, err)
			}
		}
	})
}
