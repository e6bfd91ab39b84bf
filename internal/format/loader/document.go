package loader

import (
	"math"
	"regexp"
	"slices"

	"github.com/coopwave/coopwave/internal/text/suggest"
)

// document is a parsed file. Once read it never changes, so builds can share it.
type document struct {
	report
	source *source
	// id is the same for all ways to name the file.
	id      string
	builtin bool
	// unusable says that building it would only add false alarms to its findings.
	unusable bool

	description     string
	params          []*Param
	paramByName     map[string]*Param
	blocks          []*blockEntry
	blocksAt        place
	chains          []*chainEntry
	inputs, outputs []*portEntry
	queueFrames     *template
	stations        []Station

	declared    object
	expressions map[string]*expression
}

type blockEntry struct {
	name                   string
	at                     place
	typeName, repeat, when *template // typeName is nil in a faulty entry
	arguments              []argument
	declared               []declarations
}

// chainEntry is one element of "connect". repeat and when may be nil.
type chainEntry struct{ chain, repeat, when *template }

const bypassKey = "bypass"

type argument struct {
	name  string
	at    place
	value *template
}

type portEntry struct {
	name      string
	endpoints []*template
}

var topLevelKeys = []string{"version", "description", "params", "blocks", "connect", "inputs", "outputs", "queue_frames", "stations", "$schema"}

// readHead reads what all kinds of file begin with. top is nil if the rest cannot be understood.
func readHead(src *source, keys []string) (d *document, root *element, top object, keysKnown bool) {
	d = &document{source: src, paramByName: map[string]*Param{}, expressions: map[string]*expression{}}
	root = parseJSON(src, &d.report)
	if root == nil {
		d.unusable = true
		return d, nil, nil, false
	}
	top = section[object](d, root, `an object that begins with {"version": 1`)
	if d.unusable || !d.checkVersion(root.at, top.get("version")) {
		return d, root, nil, false
	}
	keysKnown = d.checkKeys(top, keys)
	d.description = section[string](d, top.get("description"), "text")
	d.declared = section[object](d, top.get("params"), `an object such as {"snr_db": 10}`)
	for _, m := range d.declared {
		d.readParam(m)
	}
	return d, root, top, keysKnown
}

func readDocument(src *source) *document {
	d, root, top, keysKnown := readHead(src, topLevelKeys)
	if top == nil {
		return d
	}
	d.readBlocks(root.at, top.get("blocks"), keysKnown)
	for _, chain := range section[[]*element](d, top.get("connect"), `a list such as ["a -> b"]`) {
		d.chains = append(d.chains, d.readChain(chain))
	}
	d.inputs, d.outputs = d.readPorts(top.get("inputs")), d.readPorts(top.get("outputs"))
	d.readStations(top.get("stations"))
	if e := top.get("queue_frames"); e != nil {
		d.queueFrames = d.readTemplate(e, false)
	}
	d.unusable = d.unusable || !keysKnown
	return d
}

// section returns the data of an element that may be missing but must be of type T.
func section[T any](d *document, e *element, want string) (data T) {
	if e == nil {
		return data
	}
	data, ok := e.data.(T)
	if !ok {
		d.blame(e.at, "want %s, got %s", want, e.describe())
		d.unusable = true
	}
	return data
}

// checkVersion reports whether the rest of the file can be understood.
func (d *document) checkVersion(root place, version *element) bool {
	if version == nil {
		d.blame(root, `the version of the format is missing; add "version": %d`, Version)
		return true
	}
	switch number, _ := version.data.(float64); {
	case number < 1 || number != math.Trunc(number):
		d.blame(version.at, "want the version as a whole number such as %d, got %s", Version, version.describe())
	case number > Version:
		d.blame(version.at, "the file is of version %s, but this program reads up to version %d; install a newer one", version.describe(), Version)
		d.unusable = true
	}
	return !d.unusable
}

func (d *document) checkKeys(members object, known []string) (ok bool) {
	ok = true
	for _, m := range members {
		if !slices.Contains(known, m.key) {
			d.blame(m.at, "unknown key %q; %s", m.key, suggest.Hint(m.key, known))
			ok = false
		}
	}
	return ok
}

var blockOrPortName = regexp.MustCompile(`^[\pL\pM\pN_-]+$`)

func (d *document) checkName(m member) {
	if !blockOrPortName.MatchString(m.key) {
		d.blame(m.at, "%q cannot be a name; use letters, digits, _ and -", m.key)
		d.unusable = true
	}
}

func (d *document) readBlocks(root place, blocks *element, required bool) {
	if blocks == nil {
		if required {
			d.blame(root, `"blocks" is missing; a flowgraph needs at least one block`)
		}
		d.unusable = true
		return
	}
	d.blocksAt = blocks.at
	for _, m := range section[object](d, blocks, `an object such as {"sink": {"type": "null_sink"}}`) {
		d.checkName(m)
		d.blocks = append(d.blocks, d.readBlock(m))
	}
}

func (d *document) readBlock(m member) *blockEntry {
	entry := &blockEntry{name: m.key, at: m.at}
	members, ok := m.value.data.(object)
	if !ok {
		d.blame(m.value.at, `want a block such as {"type": "delay"}, got %s`, m.value.describe())
		return entry
	}
	repeated := members.get("repeat") != nil
	for _, field := range members {
		if d.readDeclarations(entry, field, repeated) {
			continue
		}
		t := d.readTemplate(field.value, repeated && field.key != "repeat")
		switch field.key {
		case "type":
			entry.typeName = t
		case "repeat":
			entry.repeat = t
		case "when":
			entry.when = t
		default:
			entry.arguments = append(entry.arguments, argument{field.key, field.at, t})
		}
	}
	if entry.typeName == nil {
		d.blame(m.at, `block %q has no "type"; add one`, m.key)
	}
	return entry
}

func (d *document) readChain(e *element) *chainEntry {
	members, isObject := e.data.(object)
	if !isObject || members.get("chain") == nil {
		return &chainEntry{chain: d.readTemplate(e, false)}
	}
	d.checkKeys(members, []string{"chain", "repeat", "when"})
	repeat, when := members.get("repeat"), members.get("when")
	entry := &chainEntry{chain: d.readTemplate(members.get("chain"), repeat != nil)}
	if repeat != nil {
		entry.repeat = d.readTemplate(repeat, false)
	}
	if when != nil {
		entry.when = d.readTemplate(when, repeat != nil)
	}
	return entry
}

func (d *document) readPorts(ports *element) []*portEntry {
	var entries []*portEntry
	for _, m := range section[object](d, ports, `an object such as {"in": "detect.in"}`) {
		d.checkName(m)
		t := d.readTemplate(m.value, false)
		entry := &portEntry{name: m.key, endpoints: t.items}
		if _, isList := t.data.([]*element); !isList {
			entry.endpoints = []*template{t}
		}
		entries = append(entries, entry)
	}
	return entries
}

func (d *document) hasPorts() bool { return len(d.inputs)+len(d.outputs) > 0 }

func (d *document) paramNames() []string {
	names := make([]string, len(d.params))
	for i, p := range d.params {
		names[i] = p.Name
	}
	return names
}
