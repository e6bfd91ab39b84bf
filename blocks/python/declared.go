package python

import (
	"errors"
	"fmt"
	"maps"
	"reflect"
	"regexp"
	"slices"

	"github.com/coopwave/coopwave/blocks/stream"
	"github.com/coopwave/coopwave/graph"
	"github.com/coopwave/coopwave/internal/format/loader"
	"github.com/coopwave/coopwave/internal/text/suggest"
)

// declared has the ports and parameters that the flowgraph gives a block. They are the fields of a struct that is made for them.
type declared struct {
	declarations []loader.Declaration
	// fields has one for each declaration, and extension points to a struct of them.
	fields    []reflect.StructField
	extension reflect.Value

	inputs  []input
	outputs []output
}

type input interface {
	appendFrames([]graph.Frame) []graph.Frame
	// connections is nil for an input that takes only one.
	connections() *int
	takesSamples() bool
}

type output struct {
	name, stream string
	sender
}

type sender interface {
	next(parent graph.Frame, shape graph.Shape) graph.Frame
}

type oneInput[F graph.Frame] struct{ graph.In[F] }

func (in *oneInput[F]) appendFrames(frames []graph.Frame) []graph.Frame {
	return append(frames, in.Frame())
}

func (*oneInput[F]) connections() *int { return nil }

func (*oneInput[F]) takesSamples() bool { return isSamples[F]() }

type manyInputs[F graph.Frame] struct{ graph.Ins[F] }

func (in *manyInputs[F]) appendFrames(frames []graph.Frame) []graph.Frame {
	for i := range in.Len() {
		frames = append(frames, in.Frame(i))
	}
	return frames
}

func (in *manyInputs[F]) connections() *int { return new(in.Len()) }

func (*manyInputs[F]) takesSamples() bool { return isSamples[F]() }

func isSamples[F graph.Frame]() bool {
	return reflect.TypeFor[F]() == reflect.TypeFor[*stream.Samples]()
}

type oneOutput[F graph.Frame] struct{ graph.Out[F] }

func (out *oneOutput[F]) next(parent graph.Frame, shape graph.Shape) graph.Frame {
	return out.Next(parent, shape)
}

type portTypes struct{ one, many, out reflect.Type }

func portTypesOf[F graph.Frame]() portTypes {
	return portTypes{reflect.TypeFor[oneInput[F]](), reflect.TypeFor[manyInputs[F]](), reflect.TypeFor[oneOutput[F]]()}
}

var streams = map[string]portTypes{
	"bits":         portTypesOf[*stream.Bits](),
	"soft":         portTypesOf[*stream.Soft](),
	"samples":      portTypesOf[*stream.Samples](),
	"observations": portTypesOf[*stream.Observation](),
}

// mostDeclarations bounds the work of making a struct for each.
const mostDeclarations = 256

// Extension implements [graph.Extender].
func (d *declared) Extension() any {
	if len(d.fields) == 0 {
		return nil
	}
	return d.extension.Interface()
}

// Declare implements [loader.Declarer].
func (d *declared) Declare(added loader.Declaration) (err error) {
	isPort := added.Key != loader.ParamsKey
	hasTheName := func(other loader.Declaration) bool {
		return other.Name == added.Name && (other.Key != loader.ParamsKey) == isPort
	}
	field := reflect.StructField{Name: fmt.Sprint("Field", len(d.fields))}
	switch {
	case len(d.fields) == mostDeclarations:
		err = fmt.Errorf("a block has at most %d ports and parameters", mostDeclarations)
	case slices.ContainsFunc(d.declarations, hasTheName):
		err = errors.New("this name is declared twice; give each port and each parameter its own")
	case isPort:
		field.Tag = reflect.StructTag(fmt.Sprintf("port:%q", added.Name))
		field.Type, err = portType(&added)
	default:
		field.Tag = reflect.StructTag(fmt.Sprintf("param:%q", added.Name))
		field.Type, err = paramType(added)
	}
	if err != nil {
		return err
	}
	d.declarations, d.fields = append(d.declarations, added), append(d.fields, field)
	d.makeExtension()
	return nil
}

func (d *declared) makeExtension() {
	d.extension = reflect.New(reflect.StructOf(d.fields))
	d.inputs, d.outputs = nil, nil
	for i, declaration := range d.declarations {
		switch field := d.extension.Elem().Field(i).Addr().Interface().(type) {
		case input:
			d.inputs = append(d.inputs, field)
		case sender:
			d.outputs = append(d.outputs, output{declaration.Name, declaration.Value.(string), field})
		}
	}
}

// isChannel reports whether the block makes observations of samples.
func (d *declared) isChannel() bool {
	givesObservations := func(out output) bool { return out.stream == "observations" }
	return slices.ContainsFunc(d.inputs, input.takesSamples) && slices.ContainsFunc(d.outputs, givesObservations)
}

// portType also settles the spelling of an output's stream type.
func portType(port *loader.Declaration) (reflect.Type, error) {
	value := port.Value
	list, isMany := value.([]any)
	if isMany && len(list) == 1 && port.Key == loader.InputsKey {
		value = list[0]
	}
	text, isText := value.(string)
	if !isText {
		return nil, errors.New(`want a stream type such as "samples" or, for an input that takes any number of connections, ["samples"]`)
	}
	name, err := suggest.Choose(text, slices.Sorted(maps.Keys(streams)))
	switch {
	case err != nil:
		return nil, err
	case isMany:
		return streams[name].many, nil
	case port.Key == loader.InputsKey:
		return streams[name].one, nil
	}
	port.Value = name
	return streams[name].out, nil
}

var (
	attributeName = regexp.MustCompile(`^\pL[\pL\pM\pN_]*$`)
	// takenNames are keys of the block's entry, or attributes of coopwave.Block.
	takenNames = append([]string{"type", "repeat", "when", "bypass", "file", "class", "needs",
		"work", "start", "stop", "rng", "shared_rng", "counts", "works_in_silence"}, loader.DeclarationKeys...)
)

func paramType(param loader.Declaration) (reflect.Type, error) {
	if !attributeName.MatchString(param.Name) {
		return nil, errors.New("a parameter becomes an attribute in Python; begin its name with a letter, and use _ in place of -")
	}
	if slices.Contains(takenNames, param.Name) {
		return nil, errors.New("every python block has this name already; choose another")
	}
	list, isList := param.Value.([]any)
	switch {
	case !isList:
		return reflect.TypeOf(param.Value), nil
	case len(list) == 0:
		return reflect.TypeFor[[]float64](), nil
	case reflect.TypeOf(list[0]).Kind() == reflect.Slice:
		return nil, errors.New("a list cannot hold lists; write its values in one, and reshape that in Python")
	}
	return reflect.SliceOf(reflect.TypeOf(list[0])), nil
}

// Declarations implements [loader.Declarer].
func (d *declared) Declarations() []loader.Declaration {
	now := slices.Clone(d.declarations)
	for i := range now {
		if now[i].Key == loader.ParamsKey {
			now[i].Value = plain(d.extension.Elem().Field(i))
		}
	}
	return now
}

func plain(value reflect.Value) any {
	if value.Kind() != reflect.Slice {
		return value.Interface()
	}
	list := []any{}
	for _, item := range value.Seq2() {
		list = append(list, item.Interface())
	}
	return list
}

func (d *declared) paramValues() map[string]any {
	values := map[string]any{}
	for _, declaration := range d.Declarations() {
		if declaration.Key == loader.ParamsKey {
			values[declaration.Name] = declaration.Value
		}
	}
	return values
}
