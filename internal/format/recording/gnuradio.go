package recording

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"maps"
	"os"
	"reflect"
	"slices"

	"github.com/coopwave/coopwave/dsp/rows"
	"github.com/coopwave/coopwave/internal/format/pmt"
	"github.com/coopwave/coopwave/internal/format/tags"
)

// GNU Radio's file_meta_sink writes segments. The header of each is two PMT dictionaries: one of fixed size, and one
// with the latest value of every tag. Headers stand before their samples or, detached, in a file of their own.

const (
	detachedSuffix   = ".hdr"
	fixedHeaderBytes = 149
	longestExtras    = 1 << 20
)

// gnuRadioTypes are the real datatypes, by GNU Radio's numbers for them.
var gnuRadioTypes = map[int64]string{0: "ri8", 1: "ri16_le", 2: "ri32_le", 3: "ri32_le", 5: "rf32_le", 6: "rf64_le"}

// isGNURadioMeta looks for a dictionary whose first key is one of the header's. Up to version 3.8, that was a list.
func isGNURadioMeta(start []byte) bool {
	const keyAt = 5
	return hasAt(0, "\x09\x07\x02\x00", "\x07\x07\x02\x00")(start) && hasAt(keyAt, "strt", "bytes", "cplx", "type", "size", "rx_", "version")(start)
}

func hasDetachedHeader(path string) bool {
	return path != Standard && headerOfFile(path+detachedSuffix).format == GNURadioMeta
}

// segments reads the headers one at a time, so that their number does not matter.
type segments struct {
	r        *Reader
	headers  *bufio.Reader
	detached bool
	buffer   []byte
	// These are as the headers so far have left them.
	rateHz float64
	clock  tags.Clock
	extras map[string]any
}

func (r *Reader) beginGNURadioMeta(in *bufio.Reader) (err error) {
	s := &segments{r: r, headers: in}
	if start, _ := in.Peek(fixedHeaderBytes); !isGNURadioMeta(start) {
		if !hasDetachedHeader(r.path) {
			return fmt.Errorf("it has no header of GNU Radio's, nor a file of them that ends in %s; for raw samples, set format", detachedSuffix)
		}
		r.closeHeaders()
		if r.headerFile, err = os.Open(r.path + detachedSuffix); err != nil {
			return err
		}
		s.headers, s.detached = bufio.NewReader(r.headerFile), true
	}
	r.data, r.size, r.nextSegment = in, 0, s.next
	r.arrived = Info{}
	r.restart = func() error {
		// The headers are read again, but a rate that the user has set stays.
		defer func(rateHz float64) { r.RateHz = rateHz }(r.RateHz)
		if err := r.file.seekBuffered(in, 0); err != nil {
			return err
		}
		return r.beginGNURadioMeta(in)
	}
	err = s.next()
	// A tag on the first sample ends a segment without any, and its header holds only the sink's own settings.
	for err == nil && r.size == 0 {
		r.arrived.Annotations, s.extras = nil, nil
		err = s.next()
	}
	if errors.Is(err, io.EOF) {
		return nil
	}
	return err
}

func (r *Reader) closeHeaders() {
	if r.headerFile != nil {
		r.headerFile.Close()
	}
}

func (s *segments) next() error {
	r := s.r
	if _, err := s.headers.Peek(1); err != nil {
		if errors.Is(err, io.EOF) && s.detached && r.used < r.file.length() {
			return s.readToTheEnd()
		}
		return err
	}
	fixed, err := s.readDictionary(fixedHeaderBytes)
	if err != nil {
		return err
	}
	headerBytes, _ := tags.Number(fixed["strt"])
	dataBytes, hasSize := tags.Number(fixed["bytes"])
	if !hasSize || !isWhole(dataBytes) || !(fixedHeaderBytes <= headerBytes && headerBytes <= fixedHeaderBytes+longestExtras) {
		return errors.New("a header of GNU Radio's does not say where its samples are")
	}
	extras, err := s.readDictionary(int(headerBytes) - fixedHeaderBytes)
	if err != nil {
		return err
	}
	if err := s.takeType(fixed); err != nil {
		return err
	}
	s.takeTags(fixed, extras)
	r.size += int64(dataBytes)
	// A header gets its size only when its segment is complete.
	if next, _ := s.headers.Peek(fixedHeaderBytes); dataBytes == 0 && !s.detached && len(next) > 0 && !isGNURadioMeta(next) {
		return s.readToTheEnd()
	}
	return nil
}

func (s *segments) readToTheEnd() error {
	s.r.warn("its last header was never completed, so the rest of the file is read as samples")
	s.r.size = toTheEnd
	return nil
}

func (s *segments) readDictionary(size int) (map[string]any, error) {
	if size == 0 {
		return nil, nil
	}
	if _, err := io.ReadFull(s.headers, rows.Resize(&s.buffer, size)); err != nil {
		return nil, errors.Join(errors.New("a header of GNU Radio's is cut short"), unlessEOF(err))
	}
	value, _, err := pmt.Read(s.buffer)
	if err != nil {
		return nil, fmt.Errorf("a header of GNU Radio's: %w", err)
	}
	return pmt.Dictionary(value), nil
}

func (s *segments) takeType(fixed map[string]any) error {
	code, hasCode := fixed["type"].(int64)
	datatype, err := ParseDatatype(gnuRadioTypes[code])
	if !hasCode || err != nil {
		return fmt.Errorf("its items have GNU Radio's type %v; record bytes, shorts, ints, floats or doubles", fixed["type"])
	}
	datatype.complex = fixed["cplx"] == true
	itemBytes, _ := fixed["size"].(int64)
	sampleBytes := int64(datatype.size())
	channels := itemBytes / sampleBytes
	if itemBytes%sampleBytes != 0 || channels < 1 || channels > maxChannels {
		return fmt.Errorf("its items have %d bytes, which are not 1 to %d samples of %v; check the type that file_meta_sink was given", itemBytes, maxChannels, datatype)
	}
	r := s.r
	if r.Datatype.width > 0 && (datatype != r.Datatype || int(channels) != r.Channels) {
		return errors.New("the type of its items changes")
	}
	r.Datatype, r.Channels = datatype, int(channels)
	return nil
}

// takeTags passes on what differs from the last header.
func (s *segments) takeTags(fixed, extras map[string]any) {
	r := s.r
	at := r.position
	// Segments without samples would let notes pile up.
	annotate := func(key string, value any) {
		if len(r.arrived.Annotations) < maxNotes {
			r.arrived.Annotations = append(r.arrived.Annotations, Annotation{at, key, value})
		}
	}
	if hz, ok := tags.Hertz(fixed[tags.Rate]); ok && hz > 0 && hz != s.rateHz {
		if at == 0 {
			r.RateHz = hz
		} else {
			annotate(tags.Rate, hz)
		}
		s.rateHz = hz
		s.clock.SetRate(at, hz)
	}
	for _, key := range slices.Sorted(maps.Keys(extras)) {
		if last, known := s.extras[key]; !known || !reflect.DeepEqual(last, extras[key]) {
			annotate(key, extras[key])
		}
	}
	s.extras = extras
	if ns, ok := tags.Nanoseconds(fixed[tags.Time]); ok && s.clock.Jumps(at, ns) {
		r.arrived.Captures = append(r.arrived.Captures[:0], Capture{Start: at, TimeNs: ns, HasTime: true})
	}
}
