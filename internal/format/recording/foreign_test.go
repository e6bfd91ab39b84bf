package recording

import (
	"archive/tar"
	"archive/zip"
	"bytes"
	"compress/gzip"
	"crypto/sha512"
	"encoding/binary"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"golang.org/x/text/encoding/unicode"

	"github.com/coopwave/coopwave/graph"
	"github.com/coopwave/coopwave/internal/format/tags"
)

func TestMain(m *testing.M) {
	slog.SetDefault(slog.New(slog.DiscardHandler))
	os.Exit(m.Run())
}

// played is all that a player gives. Tags and times go by the index of their sample.
type played struct {
	Info
	samples  []complex64
	tags     []graph.Tag
	times    map[int]int64
	warnings string
	err      error
}

func play(t *testing.T, path string, options ReadOptions) (p played) {
	r, err := Open(t.Context(), path, options)
	if err != nil {
		return played{err: err}
	}
	defer r.Close()
	p.times = map[int]int64{}
	for player := (&Player{Reader: r}); p.err == nil; {
		first := int(r.Position())
		frame, err := player.Next(1000)
		if errors.Is(err, io.EOF) {
			break
		}
		p.err = err
		if err == nil {
			p.samples = append(p.samples, frame.Items...)
			for _, tag := range frame.Tags {
				tag.Position += first
				p.tags = append(p.tags, tag)
			}
			if frame.HasTime {
				p.times[first] = frame.TimeNs
			}
		}
	}
	p.Info, p.warnings = r.Info, strings.Join(r.Warnings, "\n")
	return p
}

// expect checks the samples, and that there is a warning with this text or, for "", none.
func (p played) expect(t *testing.T, name string, samples []complex64, warning string) {
	t.Helper()
	if p.err != nil || !slices.Equal(p.samples, samples) || !strings.Contains(p.warnings, warning) || warning == "" && p.warnings != "" {
		t.Errorf("%s: got %v, the warnings %q and the error %v; want %v and %q", name, p.samples, p.warnings, p.err, samples, warning)
	}
}

func (p played) expectError(t *testing.T, want string) {
	t.Helper()
	if p.err == nil || !strings.Contains(p.err.Error(), want) {
		t.Errorf("got %v, want %q", p.err, want)
	}
}

func bytesOf(values ...any) string {
	var data []byte
	for _, value := range values {
		data = must(binary.Append(data, little, value))
	}
	return string(data)
}

func sized(name string, size uint32, body string) string { return name + bytesOf(size) + body }
func chunk(name, body string) string                     { return sized(name, uint32(len(body)), body) }
func riff(chunks string) string                          { return chunk("RIFF", "WAVE"+chunks) }

var (
	three     = []complex64{0.5, 0.25i, -0.5}
	threeCS16 = bytesOf([]int16{16384, 0, 0, 8192, -16384, 0})
	stereo    = chunk("fmt ", bytesOf(wavFormat{wavInteger, 2, 48000, 192000, 4, 16}))
	kiwi      = chunk("kiwi", "0123456789")
	multiWAV  = riff(stereo + kiwi + chunk("data", threeCS16[:4]) + kiwi + chunk("data", threeCS16[4:]))
	rf64      = sized("RF64", unknownSize, "WAVE") + chunk("ds64", bytesOf([]uint64{96, 12, 3}, uint32(0))) + stereo +
		sized("data", unknownSize, threeCS16) + chunk("mine", "note")
)

// throughPipe plays contents from standard input.
func throughPipe(t *testing.T, contents, format string) played {
	reader, writer, err := os.Pipe()
	must(0, err)
	must(writer.WriteString(contents))
	writer.Close()
	defer func(stdin *os.File) {
		os.Stdin = stdin
		reader.Close()
	}(os.Stdin)
	os.Stdin = reader
	return play(t, Standard, ReadOptions{Format: format})
}

func TestWAVSizesAsRecordersLeaveThem(t *testing.T) {
	for name, test := range map[string]struct{ contents, warning string }{
		"several data chunks":     {multiWAV, ""},
		"RF64":                    {rf64, ""},
		"stale":                   {riff(stereo+chunk("data", threeCS16[:4])) + threeCS16[4:], "counts 4 bytes"},
		"stale within a sample":   {riff(stereo+chunk("data", threeCS16[:5])) + threeCS16[5:], "counts 5 bytes"},
		"never completed":         {riff(stereo+chunk("data", "")) + threeCS16, ""},
		"sox in a pipe":           {sized("RIFF", 0x7ffff024, "WAVE") + stereo + sized("data", 0x7ffff000, threeCS16), ""},
		"arecord in a pipe":       {sized("RIFF", 0x80000024, "WAVE") + stereo + sized("data", 0x80000000, threeCS16), ""},
		"an unusual last chunk":   {riff(stereo + chunk("data", threeCS16) + chunk("mine", "odd") + "\x00"), ""},
		"a chunk with no padding": {riff(chunk("LIST", "odd") + stereo + chunk("data", threeCS16)), ""},
		"a song's tag":            {riff(stereo+chunk("data", threeCS16)) + "ID3\x03\x00 and so on", ""},
	} {
		play(t, folder(t, "x.wav", test.contents), ReadOptions{}).expect(t, name, three, test.warning)
		throughPipe(t, test.contents, WAV).expect(t, name+", piped", three, test.warning)
	}
	other := chunk("fmt ", bytesOf(wavFormat{wavInteger, 1, 8000, 8000, 1, 8}))
	play(t, folder(t, "x.wav", multiWAV+other+chunk("data", "ab")), ReadOptions{}).expectError(t, "second format")
	play(t, folder(t, "x.wav", multiWAV+kiwi+threeCS16), ReadOptions{}).expectError(t, "neither a chunk nor samples")
}

func TestWAVPast4GiB(t *testing.T) {
	for _, trailer := range []string{"", chunk("LIST", "INFOnote")} {
		head := riff(stereo + chunk("data", threeCS16))
		path := folder(t, "x.wav", head)
		// The file is sparse.
		f := must(os.OpenFile(path, os.O_WRONLY, 0))
		must(f.WriteAt([]byte(threeCS16+trailer), int64(len(head)-len(threeCS16))+wrapBytes))
		f.Close()
		r := must(Open(t.Context(), path, ReadOptions{}))
		defer r.Close()
		w := r.data.(*wavData)
		must(io.ReadFull(w, make([]byte, len(threeCS16)+4)))
		// Reading all the zeros would take seconds.
		skipped := wrapBytes - int64(len(threeCS16)+4)
		w.offset, w.left = w.offset+skipped, w.left-skipped
		must(r.file.Seek(w.offset, io.SeekStart))
		w.in.Reset(r.file)
		if rest := must(io.ReadAll(w)); string(rest) != threeCS16 || len(r.Warnings) != 1 {
			t.Errorf("the file ends in %q, with the warnings %q", rest, r.Warnings)
		}
	}
}

const auxiXML = `<?xml version="1.0"?><SDR-XML-Root><Definition UTCSeconds="1711800005" RadioCenterFreq="145800000"/></SDR-XML-Root>`

func TestFrequencyRateAndTimeOfOtherRecorders(t *testing.T) {
	noon := time.Date(2024, 3, 30, 12, 0, 5, 0, time.UTC).UnixNano()
	withAuxi := func(body string) string { return riff(stereo + chunk("auxi", body) + chunk("data", threeCS16)) }
	utf16 := func(mark unicode.BOMPolicy) string {
		return must(unicode.UTF16(unicode.LittleEndian, mark).NewEncoder().String(auxiXML))
	}
	start := systemTime{2024, 3, 6, 30, 12, 0, 5, 250}
	floats, plain := bytesOf(three), riff(stereo+chunk("data", threeCS16))
	for _, test := range []struct {
		files  []string
		rateHz float64
		timeNs int64
	}{
		{[]string{"xml.wav", withAuxi(utf16(unicode.IgnoreBOM))}, 48e3, noon},
		{[]string{"marked.wav", withAuxi(utf16(unicode.UseBOM))}, 48e3, noon},
		{[]string{"utf8.wav", withAuxi(auxiXML)}, 48e3, noon},
		{[]string{"binary.wav", withAuxi(bytesOf(start, start, uint32(145.8e6)))}, 48e3, noon + 250e6},
		{[]string{"baseband_145800000Hz_12-00-05_30-03-2024.wav", plain}, 48e3, 0},
		{[]string{"HDSDR_20240330_120005Z_145800kHz_RF.wav", plain}, 48e3, noon},
		{[]string{"gqrx_20240330_120005_145800000_1800000_fc.raw", floats}, 1.8e6, noon},
		{[]string{"a-f1.458000e+08-s1.800000e+06-t20240330120005.cfile", floats}, 1.8e6, 0},
		{[]string{"RTL-SDR-20240330_120005-145_8MHz-250KSps-1MHz.complex16u", "\xc0\x80\x80\xa0\x40\x80"}, 250e3, 0},
		{[]string{"BBD_0001.C16", threeCS16, "BBD_0001.TXT", "sample_rate=500000\r\ncenter_frequency=145800000\r\n"}, 500e3, 0},
		{[]string{"a_145.8M_250k.sc16", threeCS16}, 250e3, 0},
	} {
		got := play(t, folder(t, test.files...), ReadOptions{})
		got.expect(t, test.files[0], three, "")
		want := []Capture{{FrequencyHz: 145.8e6, HasFrequency: true, TimeNs: test.timeNs, HasTime: test.timeNs != 0}}
		if got.RateHz != test.rateHz || !slices.Equal(got.Captures, want) {
			t.Errorf("%s: got %g Hz and %+v", test.files[0], got.RateHz, got.Captures)
		}
	}
	play(t, folder(t, uhdDefaultName, threeCS16), ReadOptions{}).expect(t, "UHD", three, "read as cs16")
	play(t, folder(t, uhdDefaultName, threeCS16), ReadOptions{Format: "sc16"}).expect(t, "UHD", three, "")
	play(t, folder(t, "x.bin", ""), ReadOptions{Format: "cs61"}).expectError(t, `unknown format "cs61"; did you mean`)
}

func TestWAVKeepsADateAndCountsAFrequencyThatDoesNotFit(t *testing.T) {
	info := Info{Format: WAV, Datatype: must(ParseDatatype("ci16_le")), Channels: 1, RateHz: 48e3}
	head := &graph.Header{Stamp: graph.Stamp{TimeNs: 1711800005_250e6, HasTime: true, Tags: []graph.Tag{{Key: tags.Frequency, Value: 5.8e9}}}}
	unrecorded := new(Scribe).Note(&info, head, 0)
	got := play(t, write(t, "x.wav", info, three), ReadOptions{})
	if unrecorded != 1 || !slices.Equal(got.Captures, []Capture{{TimeNs: head.TimeNs, HasTime: true}}) {
		t.Errorf("%d tags were not recorded, and the file has %+v", unrecorded, got.Captures)
	}
}

func write(t *testing.T, name string, info Info, samples []complex64) (path string) {
	path = filepath.Join(t.TempDir(), name)
	w := must(Create(t.Context(), path, info))
	must(0, errors.Join(w.Write(samples), w.Close()))
	return path
}

func npy(descr, fortran, shape, data string) string {
	header := fmt.Sprintf("{'descr': '%s', 'fortran_order': %s, 'shape': (%s), }  \n", descr, fortran, shape)
	return numPyMagic + "\x01\x00" + bytesOf(uint16(len(header))) + header + data
}

func TestNumPyArrays(t *testing.T) {
	// A frame has one channel after the other.
	twoChannels, woven := []complex64{1, 2, 3, 4i, 5i, 6i}, []complex64{1, 4i, 2, 5i, 3, 6i}
	for _, test := range []struct {
		contents, warning string
		want              []complex64
	}{
		{npy("<c8", "False", "3,", bytesOf(three)), "", three},
		{npy("<c16", "False", "1, 3", bytesOf([]complex128{0.5, 0.25i, -0.5})), "", three},
		{npy(">i2", "False", "1,", "\x40\x00"), "", three[:1]},
		{npy("<c8", "False", "0,", ""), "", nil},
		{npy("<i2", "False", "3, 2", threeCS16), "as I and Q", three},
		{npy("<f4", "False", "2, 3", bytesOf([]float32{0.5, 0, -0.5, 0, 0.25, 0})), "as I and Q", three},
		{npy("<c8", "False", "2, 3", bytesOf(twoChannels)), "2 channels", twoChannels},
		{npy("<c8", "False", "3, 2", bytesOf(woven)), "2 channels", twoChannels},
		{npy("<c8", "True", "2, 3", bytesOf(woven)), "2 channels", twoChannels},
	} {
		play(t, folder(t, "x.npy", test.contents), ReadOptions{}).expect(t, test.contents[10:60], test.want, test.warning)
	}
	for want, contents := range map[string]string{
		"no type of samples":     npy("|O", "False", "3,", ""),
		"the shape (2, 3, 4)":    npy("<c8", "False", "2, 3, 4", ""),
		"after 24 of its 32":     npy("<c8", "False", "4,", bytesOf(three)),
		"8 bytes follow":         npy("<c8", "False", "2,", bytesOf(three)),
		"ends before its sample": npy("<c8", "False", "2,", "")[:20],
	} {
		play(t, folder(t, "x.npy", contents), ReadOptions{}).expectError(t, want)
	}
}

func testdata(name string) string { return string(must(os.ReadFile(filepath.Join("testdata", name)))) }

func TestGNURadioMetadataFiles(t *testing.T) {
	var ramp []complex64
	for n := range 14 {
		ramp = append(ramp, complex(float32(n)/16, 0))
	}
	want := []graph.Tag{{Key: tags.Rate, Value: 1e3}, {Key: tags.Frequency, Value: 915e6},
		{Position: 7, Key: tags.Frequency, Value: 868e6}, {Position: 9, Key: tags.Rate, Value: 2e3}}
	for _, path := range []string{"testdata/inline.dat", "testdata/detached.dat"} {
		got := play(t, path, ReadOptions{})
		got.expect(t, path, ramp, "")
		if !reflect.DeepEqual(got.tags, want) || got.times[0] != 1700000000_250e6 || got.times[4] != 1700000000_254e6 || got.times[7] != 1700000000_500e6 {
			t.Errorf("%s: got %v at %v", path, got.tags, got.times)
		}
	}
	inline := testdata("inline.dat")
	throughPipe(t, inline, "cf32").expect(t, "a pipe", ramp, "is read as that")
	play(t, folder(t, "x.dat", inline[:len(inline)-8]), ReadOptions{}).expectError(t, "damaged")
	unfinished := folder(t, "x.dat", testdata("detached.dat")+bytesOf(three), "x.dat.hdr", testdata("detached.dat.hdr"))
	play(t, unfinished, ReadOptions{}).expect(t, "unfinished", append(ramp, three...), "never completed")
}

func gzipped(contents string) string {
	var packed bytes.Buffer
	w := gzip.NewWriter(&packed)
	must(w.Write([]byte(contents)))
	must(0, w.Close())
	return packed.String()
}

func TestHeadersAreNeverPlayedAsSamples(t *testing.T) {
	for _, contents := range []string{multiWAV, npy("<c8", "False", "3,", bytesOf(three))} {
		play(t, folder(t, "x.cf32", contents), ReadOptions{}).expect(t, "misnamed", three, "is read as that, not as cf32")
		play(t, folder(t, "x.bin", contents), ReadOptions{}).expect(t, "unnamed", three, "")
	}
	for want, contents := range map[string]string{"MATLAB .mat": "MATLAB 5.0 MAT-file", "HDF5": "\x89HDF\r\n\x1a\n", "gzip": gzipped(threeCS16)} {
		play(t, folder(t, "x.dat", contents), ReadOptions{Format: "cf32"}).expectError(t, want)
		play(t, folder(t, "x.dat", contents), ReadOptions{}).expectError(t, want)
		throughPipe(t, contents, "cu8").expectError(t, want)
	}
}

func TestAbsurdValuesGiveAWarning(t *testing.T) {
	quiet := strings.Repeat("\x7d\x7e\x7f\x80\x81\x82", 100)
	for _, test := range []struct{ name, contents, warning string }{
		{"x.cf32", bytesOf(three) + "some text of 16.", "sample 3 has the value"},
		{"x.cf32", strings.Repeat(bytesOf([]int16{3, 5}), 600), "under 1e-38"},
		{"x.cs8", quiet, "one is read as the other"},
		{"x.cu8", quiet, ""},
		{"x.cs8", strings.Repeat("\x7f\x80", 300), ""},
		{"x.cf32", bytesOf([]complex64{32767 - 1e9i}), ""},
	} {
		got := play(t, folder(t, test.name, test.contents), ReadOptions{})
		got.expect(t, test.name, got.samples, test.warning)
	}
}

var two = []complex64{0.5, 0.25}

func playPair(t *testing.T, meta string) played {
	return play(t, folder(t, "x.sigmf-meta", meta, "x.sigmf-data", "\x40\x20"), ReadOptions{})
}

func metaOf(global, rest string) string {
	return `{"global": {"core:datatype": "ri8"` + global + `}, ` + rest + `}`
}

func TestLooseSigMFIsReadWithAWarning(t *testing.T) {
	datetime := func(value string) string {
		return metaOf("", `"captures": [{"core:sample_start": 0, "core:datetime": `+value+`}]`)
	}
	const ns = 1700000000e9
	for _, test := range []struct {
		meta, warning string
		timeNs        int64
	}{
		{metaWith(`, "core:version": "0.0.2", "core:extensions": {"antenna": "optional"}`), "is an object", 0},
		{metaWith(`, "core:extensions": [{"name": "other", "optional": false}]`), `extension "other"`, 0},
		{metaWith(`, "core:sample_rate": "1e6"`), "core:sample_rate is text", 0},
		{metaWith(`, "core:version": 1.0, "core:sample_rate": NaN, "core:hw": "NaN"`), "core:sample_rate is empty or not finite", 0},
		{metaWith(`, "core:metadata_only": true, "core:dataset": "x.sigmf-data"`), "", 0},
		{datetime(`1700000000`), "as seconds", ns},
		{datetime(`1700000000000`), "as milliseconds", ns},
		{datetime(`"2023-11-14t22:13:20z"`), "", ns},
		{datetime(`"2023-11-14T22:13:20+00:00Z"`), "", ns},
		{datetime(`"last Tuesday"`), "is ignored", 0},
		{metaOf("", `"captures": {"core:datetime": "20231114T221320Z"}, "annotations": {}`), "", ns},
		{metaOf("", `"annotations": [{"core:label": "nowhere"}]`), "annotation 1 is left out", 0},
		{metaOf("", `"annotations": [{"core:sample_start": 2}]`), "after its last sample", 0},
	} {
		got := playPair(t, test.meta)
		got.expect(t, test.meta, two, test.warning)
		if got.times[0] != test.timeNs {
			t.Errorf("%s: the time is %d", test.meta, got.times[0])
		}
	}
	playPair(t, `{"global": {"core:datatype": "ri16"}}`).expect(t, "no byte order", []complex64{0x2040 / 32768.0}, "read as ri16_le")
}

func TestSigMFGapsOffsetsAndDigests(t *testing.T) {
	for first, startNs := range map[string]int64{`, "core:datetime": "2023-11-14T22:13:20Z"`: 1700000000e9, "": 0} {
		got := playPair(t, metaOf(`, "core:sample_rate": 1e6`,
			`"captures": [{"core:sample_start": 0, "core:global_index": 70`+first+`}, {"core:sample_start": 1, "core:global_index": 5070}]`))
		got.expect(t, "a gap", two, "4999 samples are missing before sample 1")
		if want := map[int]int64{0: startNs, 1: startNs + 5e6}; !reflect.DeepEqual(got.times, want) {
			t.Errorf("got the times %v, want %v", got.times, want)
		}
		if copied := must(os.ReadFile(write(t, "x.sigmf-meta", got.Info, two))); !bytes.Contains(copied, []byte(`"core:global_index": 5000`)) {
			t.Errorf("the copy is %s", copied)
		}
	}
	got := playPair(t, metaOf(`, "core:offset": 1000`, `"annotations": [{"core:sample_start": 1001}]`))
	if len(got.tags) != 1 || got.tags[0].Position != 1 {
		t.Errorf("with an offset, got %v", got.tags)
	}
	digestOf := func(data string) string {
		return metaWith(fmt.Sprintf(`, "core:trailing_bytes": 1, "core:sha512": "%x"`, sha512.Sum512([]byte(data))))
	}
	playPair(t, digestOf("\x40\x20")).expect(t, "a digest", two[:1], "")
	playPair(t, digestOf("\x40")).expectError(t, "SHA-512")
}

func TestWhatIsWrittenKeepsToSigMFsRules(t *testing.T) {
	got := playPair(t, metaOf(`, "core:sample_rate": 0.5, "core:license": "CC0", "core:extensions": [{"name": "signal", "version": "1.2.0", "optional": true}]`,
		`"annotations": [{"core:sample_start": 1, "core:sample_count": 9, "core:label": 7, "core:freq_lower_edge": 1, "signal:detail": {}}]`))
	path := write(t, "x.sigmf-meta", got.Info, two)
	var written metadata
	must(0, json.Unmarshal(must(os.ReadFile(path)), &written))
	global := written.Global
	if global.RateHz != 0 || global.License != "CC0" || !slices.Contains(global.Extensions, extension{"signal", "1.2.0", true}) {
		t.Errorf("got %+v", global)
	}
	want := map[string]any{startField: 1.0, tags.SampleCount: 1.0, "core:label": "7", "signal:detail": map[string]any{}}
	if !reflect.DeepEqual(written.Annotations, []map[string]any{want}) {
		t.Errorf("got %v", written.Annotations)
	}
	if again := play(t, path, ReadOptions{}); again.RateHz != 0.5 {
		t.Errorf("the rate comes back as %g", again.RateHz)
	}
}

func TestAChangeOfRateKeepsTheFirstAndTheTimes(t *testing.T) {
	info := Info{Format: SigMF, Datatype: must(ParseDatatype("ri8")), Channels: 1}
	rates := []graph.Tag{{Key: tags.Rate, Value: 1e6}, {Position: 500, Key: tags.Rate, Value: 2e6}}
	var scribe Scribe
	scribe.Note(&info, &graph.Header{Stamp: graph.Stamp{HasTime: true, Tags: rates}}, 0)
	scribe.Note(&info, &graph.Header{Stamp: graph.Stamp{HasTime: true, TimeNs: 750e3}}, 1000)
	got := play(t, write(t, "x.sigmf-meta", info, make([]complex64, 2000)), ReadOptions{})
	if got.RateHz != 1e6 || len(got.Captures) != 2 || !reflect.DeepEqual(got.tags, rates) || got.times[1500] != 1e6 {
		t.Errorf("got %g Hz, %+v, %v and %v", got.RateHz, got.Captures, got.tags, got.times)
	}
}

func zipOf(files ...string) string {
	var archive bytes.Buffer
	w := zip.NewWriter(&archive)
	for i := 0; i < len(files); i += 2 {
		must(must(w.Create(files[i])).Write([]byte(files[i+1])))
	}
	must(0, w.Close())
	return archive.String()
}

var (
	pairFiles  = []string{"x.sigmf-data", "\x40\x20", "x.sigmf-meta", metaWith("")}
	collection = `{"collection": {"core:streams": [{"name": "x", "hash": "00"}, ["y", ""]]}}`
)

func TestCompressedArchivesAndCollections(t *testing.T) {
	packed := gzipped(tarOf(pairFiles...))
	for name, contents := range map[string]string{
		"x.sigmf.gz": packed, "x.sigmf": packed, "x.tgz": packed, "x.sigmf.zip": zipOf(pairFiles...),
		"x.sigmf.xz": testdata("tone.sigmf.xz"), "x.sigmf.bz2": testdata("tone.sigmf.bz2"),
	} {
		path := folder(t, name, contents)
		play(t, path, ReadOptions{}).expect(t, name, two, "")
		r := must(Open(t.Context(), path, ReadOptions{}))
		must(r.Read(make([]complex64, 1)))
		must(0, r.Rewind())
		if again := make([]complex64, 2); must(r.Read(again)) != 2 || !slices.Equal(again, two) {
			t.Errorf("%s: the second pass has %v", name, again)
		}
		r.Close()
	}
	var huge bytes.Buffer
	must(0, tar.NewWriter(&huge).WriteHeader(&tar.Header{Name: "x.sigmf-data", Size: maxUnpackedBytes + 1}))
	wrongSum := packed[:len(packed)-8] + "CRC!" + packed[len(packed)-4:]
	for want, contents := range map[string]string{"more than 64 GiB": gzipped(huge.String()), "checksum": wrongSum} {
		play(t, folder(t, "x.sigmf.gz", contents), ReadOptions{}).expectError(t, want)
	}
	path := folder(t, append([]string{"all.sigmf-collection", collection}, pairFiles...)...)
	play(t, path, ReadOptions{}).expectError(t, `in the collection: ["x" "y"]`)
	play(t, path, ReadOptions{Recording: "x"}).expect(t, "a collection", two, "has changed since")
	if files := InputFiles(path, Auto); len(files) != 3 {
		t.Errorf("the collection's files are %v", files)
	}
	for _, name := range []string{"x.sigmf.gz", "x.npy", path} {
		if _, err := FormatOf(name, Auto); err == nil {
			t.Errorf("%s would be written", name)
		}
	}
}

func FuzzWAVChunks(f *testing.F) {
	fuzzFile(f, "x.wav", multiWAV, rf64, riff(stereo+chunk("auxi", auxiXML)))
}

func FuzzNumPy(f *testing.F) {
	fuzzFile(f, "x.npy", npy("<c8", "False", "3,", bytesOf(three)), npy("<i2", "False", "2, 3", threeCS16))
}

func FuzzGNURadioMeta(f *testing.F) { fuzzFile(f, "x.cfile", testdata("inline.dat")) }

func FuzzCompressedArchive(f *testing.F) {
	fuzzFile(f, "x.sigmf", gzipped(tarOf(pairFiles...)), zipOf(pairFiles...), testdata("tone.sigmf.xz"), testdata("tone.sigmf.bz2"))
}

func FuzzCollection(f *testing.F) { fuzzFile(f, "x.sigmf-collection", collection) }

func TestEveryFormatGivesTheSameInASecondPass(t *testing.T) {
	for _, contents := range []string{multiWAV, testdata("inline.dat"), npy("<c8", "False", "3,", bytesOf(three)), npy("<i2", "False", "2, 3", threeCS16)} {
		r := must(Open(t.Context(), folder(t, "x.bin", contents), ReadOptions{}))
		defer r.Close()
		var passes [2][]complex64
		for pass := range passes {
			for sample := make([]complex64, 1); ; passes[pass] = append(passes[pass], sample[0]) {
				if _, err := r.Read(sample); err != nil {
					break
				}
			}
			must(0, r.Rewind())
		}
		if len(passes[0]) < len(three) || !slices.Equal(passes[0], passes[1]) {
			t.Errorf("%s: got %v", r.Format, passes)
		}
	}
}
