package loader

import (
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"path/filepath"
	"slices"
	"strings"

	"github.com/coopwave/coopwave/graph"
	"github.com/coopwave/coopwave/internal/text/suggest"
)

// builder makes one graph.
type builder struct {
	report
	library *library
	// trial says that the settings are not known, so none can be missing.
	trial     bool
	overrides []*override

	graph graph.Graph
	used  []*document
	wires []wire
	// leaves, links and exposed lead from the graph's problems back to the files.
	leaves  map[string]*leaf
	links   map[graph.Connection]link
	exposed map[graph.Endpoint]exposure
	// miswired says that a faulty link may have been meant for any block.
	miswired bool

	instances, connections, steps int
	overLimit                     bool
}

// group is what one entry of "blocks" has become.
type group struct {
	// copies has a nil for each that "when" leaves out.
	copies   []*instance
	repeated bool
	// omitted and faulty groups have no copies, and links to any index are dropped.
	omitted, faulty bool
}

// instance is a block or a nested flowgraph, as links see it.
type instance struct {
	ports *graph.Type
	// terminals are the ports of real blocks behind each of its own.
	terminals map[*graph.Port][]terminal
	leaf      *leaf
	// inputsUnknown says that a reported mistake hides which of its inputs are required.
	inputsUnknown bool
}

// leaf is a block of the graph.
type leaf struct {
	name      string
	scope     *scope
	entry     *blockEntry
	arguments map[string]*value
	// faulty and miswired say that a mistake in its parameters or links has been reported.
	faulty, miswired bool
	// A bypassed leaf is not in the graph.
	bypassed bool
}

func (b *builder) build(d *document, settings map[string]string) error {
	b.buildRoot(d, func() *scope { return b.rootScope(d, settings) })
	return b.err()
}

// buildRoot builds the outermost flowgraph. It calls bindParams only if the document is usable.
func (b *builder) buildRoot(d *document, bindParams func() *scope) {
	b.leaves = map[string]*leaf{}
	b.links = map[graph.Connection]link{}
	b.exposed = map[graph.Endpoint]exposure{}
	if !b.use(d, nil) {
		return
	}
	root := bindParams()
	root.populate()
	b.connectWires()
	if b.steps > maxSteps && len(b.findings) == 0 {
		b.blame(d.blocksAt, "the flowgraph is too large: its values and expressions, with all copies, exceed %d characters", maxSteps)
	}
	if !b.overLimit {
		b.blameUnusedOverrides()
		b.checkGraph(root)
	}
}

// use takes over a document's findings, and reports whether it can be built.
func (b *builder) use(d *document, s *scope) bool {
	if !slices.Contains(b.used, d) {
		b.used = append(b.used, d)
		for _, f := range d.findings {
			f.notes = s.inclusions()
			b.add(f)
		}
	}
	return !d.unusable
}

// spend counts work towards maxSteps, and reports whether the build may go on.
func (b *builder) spend(steps int) bool {
	b.steps += steps
	b.overLimit = b.overLimit || b.steps > maxSteps
	return !b.overLimit
}

// populate adds the scope's blocks and links to the graph, and returns its ports.
func (s *scope) populate() *instance {
	s.groups = make(map[string]*group, len(s.document.blocks))
	for _, entry := range s.document.blocks {
		s.groups[entry.name] = s.addGroup(entry)
	}
	for _, chain := range s.document.chains {
		s.connectCopies(chain)
	}
	if t := s.document.queueFrames; t != nil {
		frames, _ := s.evaluateCount(t, "queue_frames", 1, maxQueueFrames)
		s.graph.QueueFrames = max(s.graph.QueueFrames, frames)
	}
	return s.expose()
}

func (s *scope) addGroup(entry *blockEntry) *group {
	faulty := &group{faulty: true}
	if !s.spend(1) || entry.typeName == nil {
		return faulty
	}
	perCopy := entry.when != nil && slices.Contains(entry.when.names, "index")
	if !perCopy {
		if wanted, ok := s.wanted(entry.when); !ok || !wanted {
			return &group{omitted: ok, faulty: !ok}
		}
	}
	g := &group{repeated: entry.repeat != nil}
	count, ok := 1, true
	if g.repeated {
		if count, ok = s.evaluateCount(entry.repeat, "repeat", 0, maxBlocks); !ok {
			return faulty
		}
		defer delete(s.variables, "index")
	}
	s.instances += count
	if s.instances > maxBlocks {
		s.fail(entry.at, "the flowgraph has more than %d blocks", maxBlocks)
		s.overLimit = true
		return faulty
	}
	g.copies = make([]*instance, count)
	for i := range g.copies {
		name := s.prefix + entry.name
		if g.repeated {
			name = fmt.Sprintf("%s[%d]", name, i+1)
			s.variables["index"] = float64(i + 1)
		}
		wanted := true
		if perCopy {
			wanted, ok = s.wanted(entry.when)
		}
		if ok && wanted {
			g.copies[i] = s.addInstance(name, entry)
			ok = g.copies[i] != nil
		}
		if !ok {
			// The copies before this one are in the graph, and will get no links.
			s.miswired = s.miswired || i > 0
			return faulty
		}
	}
	return g
}

func (s *scope) wanted(when *template) (wanted, ok bool) {
	if when == nil {
		return true, true
	}
	wanted, _, ok = evaluateAs[bool](s, when, `true or false for "when"`)
	return wanted, ok
}

// addInstance returns nil after a mistake that leaves the ports unknown.
func (s *scope) addInstance(name string, entry *blockEntry) *instance {
	typeName, v, ok := evaluateAs[string](s, entry.typeName, "the name of a block type")
	if !ok {
		return nil
	}
	entry, bypassed, ok := s.takeBypass(entry, typeName, v.dir)
	if !ok {
		return nil
	}
	if bypassed {
		return &instance{ports: bypassPorts, leaf: &leaf{name: name, bypassed: true}}
	}
	if blockType := s.library.blockTypes[typeName]; blockType != nil {
		return s.addLeaf(name, entry, blockType)
	}
	d, err := s.findNested(typeName, v.dir)
	if err != nil {
		s.failValue(v, err.Error())
		return nil
	}
	return s.addNested(name, entry, d)
}

// evaluateArguments leaves a nil for each argument that is faulty, and leaves out unknown ones.
func (s *scope) evaluateArguments(entry *blockEntry, checkName func(string) error) (arguments map[string]*value, allKnown bool) {
	arguments, allKnown = make(map[string]*value, len(entry.arguments)), true
	for _, a := range entry.arguments {
		if !s.spend(1) {
			return arguments, false
		}
		if err := checkName(a.name); err != nil {
			s.fail(a.at, "%v", err)
			allKnown = false
		} else if v, ok := s.evaluate(a.value); ok {
			arguments[a.name] = &v
		} else {
			arguments[a.name] = nil
		}
	}
	s.addShared(arguments, checkName)
	maps.DeleteFunc(arguments, func(_ string, v *value) bool { return v != nil && v.leftOut })
	return arguments, allKnown
}

// addShared gives a block those of the flowgraph's shared parameters that it has and does not set.
func (s *scope) addShared(arguments map[string]*value, checkName func(string) error) {
	for _, p := range s.document.params {
		if _, set := arguments[p.Name]; set || !p.shared || !s.spend(1) || checkName(p.Name) != nil {
			continue
		}
		arguments[p.Name] = nil
		if v, sound := s.values[p.Name]; sound {
			arguments[p.Name] = &v
		}
	}
}

func (s *scope) addLeaf(name string, entry *blockEntry, blockType *graph.Type) *instance {
	block := blockType.New()
	declared, sound := s.declare(block, entry)
	if !sound {
		return nil
	}
	blockType = graph.TypeOf(block)
	arguments, allKnown := s.evaluateArguments(entry, func(name string) error {
		_, err := blockType.Param(name)
		return err
	})
	for _, a := range entry.arguments {
		if declared[a.name] != nil {
			s.fail(a.at, "%q is also in %q; give it only there", a.name, ParamsKey)
		}
	}
	maps.Copy(arguments, declared)
	s.applyOverrides(name, blockType, arguments)
	l := &leaf{name: name, scope: s, entry: entry, arguments: arguments, faulty: !allKnown}
	for _, param := range blockType.Params {
		switch v, given := arguments[param.Name]; {
		case v != nil:
			if err := param.Set(block, v.argumentFor(param)); err != nil {
				s.failValue(*v, param.Name+": "+err.Error())
				l.faulty = true
			}
			if block, ok := block.(graph.Informed); ok {
				block.Given(param.Name)
			}
		case given:
			l.faulty = true
		case param.Required && allKnown: // otherwise it is likely the misspelled one
			s.failOn(param.Name, entry.at, "%s needs the parameter %q; add it", blockType.Name, param.Name)
			l.faulty = true
		}
	}
	s.graph.Add(name, block)
	s.leaves[name] = l
	// The parameters may have settled the type of a port.
	return &instance{ports: graph.TypeOf(block), leaf: l}
}

// argumentFor returns the data, with paths made relative to where the value was given.
func (v value) argumentFor(param *graph.Param) any {
	if param.File == "" {
		return v.data
	}
	switch data := v.data.(type) {
	case string:
		if data != "" && data != "-" {
			return resolvePath(v.dir, data)
		}
	case []any:
		paths := make([]any, len(data))
		for i, path := range data {
			paths[i] = value{data: path, dir: v.dir}.argumentFor(param)
		}
		return paths
	}
	return v.data
}

func (s *scope) findNested(typeName, dir string) (*document, error) {
	if !isPath(typeName) && !slices.Contains(s.library.builtinNames, typeName) {
		known := append(slices.Sorted(maps.Keys(s.library.blockTypes)), s.library.builtinNames...)
		return nil, fmt.Errorf("unknown block type %q; %s", typeName, suggest.Hint(typeName, known))
	}
	d, err := s.library.include(typeName, dir)
	if err != nil {
		return nil, err
	}
	return d, s.checkInclusion(d)
}

// include loads the flowgraph that a file in dir names.
func (l *library) include(name, dir string) (*document, error) {
	ref := reference{name, true}
	if isPath(name) {
		ref = reference{name: resolvePath(dir, name)}
	}
	d, err := l.load(ref, true)
	if errors.Is(err, fs.ErrNotExist) {
		if known := neighbours(ref.name); len(known) > 0 {
			return nil, fmt.Errorf("there is no file %s; %s", ref.name, suggest.Hint(filepath.Base(ref.name), known))
		}
	}
	if err != nil {
		return nil, fmt.Errorf("cannot read %s: %w", ref.name, err)
	}
	return d, nil
}

func (s *scope) checkInclusion(d *document) error {
	chain := []string{d.source.name}
	for outer := s; outer != nil; outer = outer.parent {
		chain = append(chain, outer.document.source.name)
		if outer.document.id == d.id {
			slices.Reverse(chain)
			return fmt.Errorf("%s includes itself: %s", d.source.name, strings.Join(chain, " -> "))
		}
	}
	switch {
	case len(chain) > maxIncludeDepth:
		return fmt.Errorf("flowgraphs are nested more than %d deep", maxIncludeDepth)
	case !d.hasPorts() && !d.unusable:
		return fmt.Errorf(`%s declares no "inputs" or "outputs", so it cannot be a block`, d.source.name)
	}
	return nil
}

func (s *scope) addNested(name string, entry *blockEntry, d *document) *instance {
	inner := &scope{builder: s.builder, document: d, prefix: name + "/", parent: s, includedAt: entry.at}
	if !s.use(d, inner) {
		return nil
	}
	s.refuseDeclarations(entry)
	arguments, allKnown := s.evaluateArguments(entry, func(name string) error {
		if d.paramByName[name] == nil {
			return errors.New(noSuchParam(d, name))
		}
		return nil
	})
	for _, p := range d.params {
		if _, given := arguments[p.Name]; !given && p.Required && !allKnown {
			arguments[p.Name] = nil
		}
	}
	inner.bind(arguments)
	return inner.populate()
}
