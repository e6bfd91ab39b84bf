package recording

import (
	"archive/tar"
	"bytes"
	"context"
	"encoding/hex"
	"errors"
	"io"
	"math"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"

	"golang.org/x/text/encoding/unicode"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// folder writes files, given as names and contents in turn, and returns the path of the first.
func folder(t testing.TB, files ...string) string {
	dir := t.TempDir()
	for i := 0; i < len(files); i += 2 {
		if err := os.WriteFile(filepath.Join(dir, files[i]), []byte(files[i+1]), 0o644); err != nil {
			t.Fatal(err)
		}
	}
	return filepath.Join(dir, files[0])
}

func readAll(path string, options ReadOptions) (info Info, samples []complex64, err error) {
	r, err := Open(context.Background(), path, options)
	if err != nil {
		return info, nil, err
	}
	defer r.Close()
	for buffer := make([]complex64, 3*r.Channels); ; {
		n, err := r.Read(buffer)
		samples = append(samples, buffer[:n*r.Channels]...)
		if errors.Is(err, io.EOF) {
			return r.Info, samples, nil
		} else if err != nil {
			return r.Info, samples, err
		}
	}
}

func TestEveryDatatypeHasItsBytes(t *testing.T) {
	// 0.5 and -1, as the specification lays them out.
	for name, digits := range map[string]string{
		"f32_le": "0000003f000080bf", "f32_be": "3f000000bf800000",
		"f64_le": "000000000000e03f000000000000f0bf", "f64_be": "3fe0000000000000bff0000000000000",
		"i32_le": "0000004000000080", "i32_be": "4000000080000000", "u32_le": "000000c000000000", "u32_be": "c000000000000000",
		"i16_le": "00400080", "i16_be": "40008000", "u16_le": "00c00000", "u16_be": "c0000000", "i8": "4080", "u8": "c000",
	} {
		for name, want := range map[string][]complex64{"c" + name: {0.5 - 1i}, "r" + name: {0.5, -1}} {
			d, data, got := must(ParseDatatype(name)), make([]byte, len(digits)/2), make([]complex64, len(want))
			if clipped := d.encode(data, want); clipped != 0 || hex.EncodeToString(data) != digits || d.String() != name {
				t.Errorf("%s is written as %v %x", name, d, data)
			}
			d.decode(got, data)
			if !slices.Equal(got, want) {
				t.Errorf("%s is read as %v", name, got)
			}
		}
	}
	data := make([]byte, 4)
	if clipped := must(ParseDatatype("ci8")).encode(data, []complex64{3 - 3i, complex(float32(math.NaN()), 1)}); clipped != 3 || string(data) != "\x7f\x80\x00\x7f" {
		t.Errorf("%d values were clipped, to %x", clipped, data)
	}
}

func TestRecordingsCanBeReadBeforeAndAfterTheyAreClosed(t *testing.T) {
	samples := []complex64{0.5, -0.25i, 0.125 + 0.5i, -1, 0, 0.75, 0.5i, -0.5}
	for _, name := range []string{"x.sigmf-meta", "x.sigmf", "x.WAV", "x.cf32", "x.cfile", "x.cs16", "x.cs8", "x.cu8"} {
		path := filepath.Join(t.TempDir(), name)
		info := Info{Format: must(FormatOf(path, Auto)), Channels: 2}
		info.Datatype = must(DatatypeFor(info.Format, Auto, false))
		if info.Format == SigMF || info.Format == WAV {
			info.RateHz = 48000
		}
		info.AddCapture(Capture{FrequencyHz: 915e6, HasFrequency: true})
		info.AddCapture(Capture{Start: 2, TimeNs: 1700000000_123456789, HasTime: true})
		info.Annotate(Annotation{1, "rx", []any{uint64(1), 2i}})
		info.Annotate(Annotation{3, AnnotationKey, map[string]any{"core:label": "burst"}})
		w := must(Create(t.Context(), path, info))
		if err := w.Write(samples); err != nil {
			t.Fatal(err)
		}
		if _, got, err := readAll(w.path, ReadOptions{Format: info.Format, Channels: 2}); err != nil || !slices.Equal(got, samples) {
			t.Errorf("%s, still open: %v, %v", name, got, err)
		}
		if err := w.Close(); err != nil {
			t.Fatal(err)
		}
		if gotInfo, got, err := readAll(path, ReadOptions{Channels: 2}); err != nil || !slices.Equal(got, samples) || !reflect.DeepEqual(gotInfo, info) {
			t.Errorf("%s: %+v, %v, %v; want %+v", name, gotInfo, got, err, info)
		}
		if left := must(os.ReadDir(filepath.Dir(path))); len(left) != len(InputFiles(path, Auto)) {
			t.Errorf("%s leaves %v", name, left)
		}
	}
}

func TestVersion1IsStillRead(t *testing.T) {
	info, samples, err := readAll("testdata/v1.sigmf-meta", ReadOptions{})
	want := Info{SigMF, must(ParseDatatype("ci8")), 1, 1e6, []Capture{{FrequencyHz: 915e6, HasFrequency: true, TimeNs: 5, HasTime: true}},
		[]Annotation{{1, "packet_len", int64(3)}}, nil}
	if err != nil || !reflect.DeepEqual(info, want) || !slices.Equal(samples, []complex64{0.5 + 0.25i, 0.25 + 0.5i}) {
		t.Errorf("got %+v, %v, %v", info, samples, err)
	}
}

const foreignMeta = `{"global": {"core:datatype": "ri8", "core:version": "1.0.0", "core:dataset": "x.dat", "core:trailing_bytes": 1.0,
  "core:offset": 1e3, "other:field": [1], "core:extensions": [{"name": "other", "version": "1", "optional": true}]},
 "captures": [{"core:sample_start": 1000, "core:header_bytes": 2, "core:datetime": "1970-01-01 01:00:01.5+0100"},
  {"core:sample_start": 1001, "core:header_bytes": 1}], // edited by hand
 "annotations": [{"core:sample_start": 1002, "core:label": "Ü"},],}`

func TestAnotherProgramsRecordingIsReadHoweverItWasSaved(t *testing.T) {
	utf16 := must(unicode.UTF16(unicode.BigEndian, unicode.UseBOM).NewEncoder().String(foreignMeta))
	for _, meta := range []string{foreignMeta, "\ufeff" + strings.ReplaceAll(foreignMeta, "\n", "\r\n"), utf16} {
		path := folder(t, "x.sigmf-meta", meta, "x.dat", "HH\x40H\x20\x10T")
		info, samples, err := readAll(path, ReadOptions{})
		if err != nil || !slices.Equal(samples, []complex64{0.5, 0.25, 0.125}) || info.Captures[0].TimeNs != 1.5e9 ||
			!reflect.DeepEqual(info.Annotations, []Annotation{{2, AnnotationKey, map[string]any{"core:label": "Ü"}}}) {
			t.Errorf("got %+v, %v, %v", info, samples, err)
		}
		if files := InputFiles(path, Auto); filepath.Base(files[1]) != "x.dat" {
			t.Errorf("its files are %v", files)
		}
	}
}

func tarOf(files ...string) string {
	var archive bytes.Buffer
	w := tar.NewWriter(&archive)
	for i := 0; i < len(files); i += 2 {
		must(0, w.WriteHeader(&tar.Header{Name: files[i], Size: int64(len(files[i+1]))}))
		must(w.Write([]byte(files[i+1])))
	}
	must(0, w.Close())
	return archive.String()
}

func metaWith(fields string) string { return `{"global": {"core:datatype": "ri8"` + fields + `}}` }

var twoRecordings = tarOf("d/a.sigmf-data", "\x40", "d/a.sigmf-meta", metaWith(""), "b.sigmf-meta", metaWith(""), "README", "", "./b.sigmf-data", "\x20")

// wav24 has an odd chunk before its format, 24-bit samples, and a chunk after them.
const wav24 = "RIFF\x00\x00\x00\x00WAVELIST\x01\x00\x00\x00x\x00fmt \x10\x00\x00\x00\x01\x00\x02\x00\x80\xbb\x00\x00\x00\x65\x04\x00\x06\x00\x18\x00" +
	"data\x06\x00\x00\x00\x00\x00\x40\x00\x00\xc0LIST\x00\x00\x00\x00"

func TestArchivesWAVChunksAndNames(t *testing.T) {
	if _, got, err := readAll(folder(t, "x.sigmf", twoRecordings), ReadOptions{Recording: "b"}); err != nil || !slices.Equal(got, []complex64{0.25}) {
		t.Errorf("the archive gave %v, %v", got, err)
	}
	if info, got, err := readAll(folder(t, "x.wav", wav24), ReadOptions{}); err != nil || info.RateHz != 48000 || !slices.Equal(got, []complex64{0.5 - 0.5i}) {
		t.Errorf("the WAV file gave %v, %v", got, err)
	}
	if info, _, err := readAll(folder(t, "g001_433.92M_250k.cu8", ""), ReadOptions{}); err != nil || info.RateHz != 250e3 || info.Captures[0].FrequencyHz != 433.92e6 {
		t.Errorf("the name gave %+v, %v", info, err)
	}
}

func TestBadFilesAreExplained(t *testing.T) {
	pair := func(meta string) []string { return []string{"x.sigmf-meta", meta, "x.sigmf-data", "ab"} }
	for want, files := range map[string][]string{
		"cannot tell the format":            {"x.bin", ""},
		"part of a sample, 3 of 4 bytes":    {"x.cs16", "1234567"},
		"not a WAV file":                    {"x.wav", "raw samples, in truth"},
		"ends before its samples":           {"x.wav", wav24[:30]},
		"ends after 0 of its 6 bytes":       {"x.wav", wav24[:54]},
		`in the archive: ["b" "d/a"]`:       {"x.sigmf", twoRecordings},
		"not a whole SigMF archive":         {"x.sigmf", twoRecordings[:1100]},
		"x.sigmf-data: no such file":        {"x.sigmf-meta", metaWith("")},
		"line 2":                            pair("{\n!"),
		`"cs16" is no datatype`:             pair(`{"global": {"core:datatype": "cs16"}}`),
		"core:sample_rate: want a number":   pair(metaWith(`, "core:sample_rate": "1M"`)),
		"want a whole number from 0, got -": pair(metaWith(`, "core:num_channels": -1`)),
		"SHA-512":                           pair(metaWith(`, "core:sha512": "00"`)),
		"reads version 1":                   pair(metaWith(`, "core:version": "2.0.0"`)),
		"beside the metadata":               pair(metaWith(`, "core:dataset": "../x"`)),
	} {
		if _, _, err := readAll(folder(t, files...), ReadOptions{}); err == nil || !strings.Contains(err.Error(), want) || !strings.Contains(err.Error(), "x.") {
			t.Errorf("got %v, want %q and the file's name", err, want)
		}
	}
}

// fuzzFile plays a file, which must end without a panic and hold no more samples than bytes.
func fuzzFile(f *testing.F, name string, seeds ...string) {
	for _, seed := range seeds {
		f.Add(seed)
	}
	data := strings.Repeat("x", 100)
	path := folder(f, name, "", "x.dat", data, "x.sigmf-data", data)
	f.Fuzz(func(t *testing.T, contents string) {
		must(0, os.WriteFile(path, []byte(contents), 0o644))
		r, err := Open(t.Context(), path, ReadOptions{})
		if err != nil {
			return
		}
		defer r.Close()
		for player := (&Player{Reader: r}); ; {
			frame, err := player.Next(7)
			if err != nil {
				return
			}
			for _, tag := range frame.Tags {
				if tag.Position < 0 || tag.Position >= frame.Length {
					t.Fatalf("a tag lies at %d of %d", tag.Position, frame.Length)
				}
			}
			if frame.Length == 0 || r.Position() > int64(len(contents)+len(data)) {
				t.Fatalf("a frame of %d samples ends at %d", frame.Length, r.Position())
			}
		}
	})
}

func FuzzSigMF(f *testing.F) {
	fuzzFile(f, "x.sigmf-meta", foreignMeta, string(must(os.ReadFile("testdata/v1.sigmf-meta"))), strings.Repeat("[", 200))
}

func FuzzArchive(f *testing.F) {
	fuzzFile(f, "x.sigmf", twoRecordings, tarOf("x.sigmf-meta", foreignMeta, "x.dat", "HH1H23T"))
}

func FuzzWAV(f *testing.F) { fuzzFile(f, "x.wav", wav24) }
