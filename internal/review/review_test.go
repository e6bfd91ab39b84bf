package review_test

import (
	"fmt"
	"maps"
	"os"
	"regexp"
	"slices"
	"strings"
	"testing"

	_ "github.com/coopwave/coopwave/blocks"
	"github.com/coopwave/coopwave/blocks/stream"
	"github.com/coopwave/coopwave/flowgraphs"
	"github.com/coopwave/coopwave/graph"
	"github.com/coopwave/coopwave/internal/format/loader"
	"github.com/coopwave/coopwave/internal/review"
)

// scrambler stands for a block that the review has no rule for.
type scrambler struct {
	In  graph.In[*stream.Bits]  `port:"in"`
	Out graph.Out[*stream.Bits] `port:"out"`
}

func (s *scrambler) Work() error {
	s.Out.Forward(s.In.Frame())
	return nil
}

func init() { graph.Register[scrambler]("scrambler", "") }

// parts are the blocks that the chains of a test can name.
var parts = map[string]string{
	"data": `"random_source", "packet_bits": 32`, "other": `"random_source", "packet_bits": 32`, "meter": `"error_meter"`,
	"map": `"modulator"`, "hop": `"fading_channel"`, "detect": `"demodulator"`, "soft": `"soft_demodulator"`,
	"df": `"relay"`, "af": `"relay", "protocol": "af"`, "sdf": `"relay", "protocol": "sdf"`, "best": `"relay_selector"`,
	"protect": `"crc_append"`, "verify": `"crc_check"`, "encode": `"convolutional_encoder"`, "viterbi": `"viterbi_decoder"`,
	"mix": `"interleaver"`, "unmix": `"interleaver", "inverse": true`, "bicm": `"bicm_decoder", "packet_bits": 32`,
	"stbc": `"stbc_encoder"`, "unstbc": `"stbc_detector"`, "bansal": `"df_alamouti_decoder"`, "delay": `"delay"`,
	"scale": `"multiply", "re": 0.5`, "add": `"add"`, "ack": `"feedback"`, "gate": `"gate"`, "merge": `"lane_merge"`,
	"own": `"scrambler"`, "recording": `"file_source", "path": "x.cf32"`, "name": `"name_signal", "name": "jammer"`,
	"split": `"split", "first": 16`, "join": `"join", "first": 16`, "sum": `"soft_sum"`, "decide": `"hard_decision"`, "xor": `"xor"`,
}

func settingsOf(text string) map[string]string {
	settings := map[string]string{}
	for setting := range strings.FieldsSeq(text) {
		name, value, _ := strings.Cut(setting, "=")
		settings[name] = value
	}
	return settings
}

// load builds chains that are separated by semicolons. A name with a number is a further block of that kind.
func load(t *testing.T, chains, settings string) *loader.Built {
	t.Helper()
	chains += "; data -> meter.sent"
	blocks := map[string]string{}
	for _, match := range regexp.MustCompile(`(?:^| )(([a-z]+)\d?)`).FindAllStringSubmatch(chains, -1) {
		blocks[match[1]] = fmt.Sprintf("%q: {\"type\": %s}", match[1], parts[match[2]])
	}
	chains = strings.ReplaceAll(strings.ReplaceAll(chains, "-> meter;", "-> meter.received;"), "; ", `", "`)
	text := fmt.Sprintf("{\"version\": 1, \"blocks\": {\n%s},\n\"connect\": [\"%s\"]}", strings.Join(slices.Sorted(maps.Values(blocks)), ",\n"), chains)
	t.Chdir(t.TempDir())
	if err := os.WriteFile("my.json", []byte(text), 0o644); err != nil {
		t.Fatal(err)
	}
	file, err := loader.Open("my.json", flowgraphs.FS)
	if err != nil {
		t.Fatal(err)
	}
	built, err := file.Load(settingsOf(settings))
	if err != nil {
		t.Fatal(err)
	}
	return built
}

const (
	link        = "data -> map -> hop -> detect -> meter"
	relayed     = "data -> map -> hop -> df -> hop2 -> detect -> meter"
	amplified   = "data -> map -> hop -> af -> hop2 -> detect -> meter"
	coded       = "data -> encode -> mix -> map -> hop -> soft -> unmix -> viterbi -> meter"
	bicm        = "data -> encode -> mix -> map -> hop -> bicm -> meter"
	checked     = "data -> protect -> map -> hop -> detect -> verify -> meter"
	spaceTime   = "data -> map -> stbc -> hop -> unstbc -> meter"
	interfered  = link + "; other -> map2 -> hop"
	selected    = "data -> map -> hop -> df -> hop2 -> best -> detect -> meter; map -> hop3 -> df2 -> hop4 -> best"
	cooperating = "data -> split; split.first -> map -> hop -> soft -> join.first; split.second -> map2 -> hop2 -> soft2 -> join.second; join -> decide -> meter"
)

func TestWarnings(t *testing.T) {
	for _, test := range []struct{ chains, settings, want string }{
		{link, "map.modulation=16qam", `modulation: is "qpsk", but what it gets was made by block "map" with "16qam"`},
		{link, "map.labels=set_partition", `labels: is "gray"`},
		{link, "detect.points=[1,-1,[0,1],[0,-1]]", `"given by points"`},
		{relayed, "map.modulation=bpsk detect.modulation=bpsk", `block "df": modulation: is "qpsk"`},
		{amplified, "map.modulation=bpsk", `block "detect": modulation: is "qpsk", but what it gets was made by block "map"`},
		{coded, "encode.generators=133,171", `generators: is [23,35], but what it gets was made by block "encode" with [133,171]`},
		{coded, "viterbi.terminated=true", "terminated: is true"},
		{coded, "encode.puncture=1,1,1,0", "puncture: is []"},
		{coded, "viterbi.packet_bits=30", `packet_bits: makes it expect packets of 30 bits, but block "encode" gets 32`},
		{coded, "mix.permutation_seed=2", "permutation_seed: is 1"},
		{coded, "map.modulation=8psk soft.modulation=8psk", `length: makes it expect packets of 66 bits, but block "mix" gets 64`},
		{"data -> encode -> mix -> map -> hop -> soft -> viterbi -> meter", "", `still has the interleaver of block "mix"`},
		{"data -> map -> hop -> soft -> viterbi -> meter", "", "it undoes the convolutional code, but what it gets has none"},
		{"data -> encode -> map -> hop -> detect -> meter", "", `the convolutional code of block "encode"`},
		{"data -> encode -> map -> hop -> bicm -> meter", "", "it undoes the interleaver"},
		{bicm, "bicm.labels=set_partition", "labels: is"},
		{checked, "verify.crc_bits=8", "crc_bits: is 8"},
		{checked, "verify.packet_bits=24", "set it to 32"},
		{spaceTime, "stbc.code=alamouti_transposed", `code: is "alamouti", but what it gets was made by block "stbc" with "alamouti_transposed"`},
		{spaceTime, "stbc.code=g3 unstbc.code=g3_alternate", `code: is "g3_alternate"`},
		{"data -> map -> hop -> detect2 -> map2 -> stbc -> hop2 -> bansal -> meter", "", `block "detect2" does not report`},
		{selected, "", `block "best": rule: second_hop ignores the first hop`},
		{selected, "relay.protocol=af", "set rule to max_min"},
		{"other -> map2 -> hop; " + link, "", `decisions on the signal "other" with the bits of "data"`},
		{interfered, "detect.sum_over=othr", `did you mean "other"?`},
		{interfered, "detect.sum_over=other map2.modulation=16qam", `sum_over_modulation: is "qpsk"`},
		{interfered + "; other -> map3 -> detect.known", "map3.modulation=bpsk", "differs from what it hears"},
		{interfered + "; map2 -> delay -> detect.known", "", "nothing is subtracted"},
		{link + "; map -> delay -> hop2 -> detect", "", "delayed by 0 and by 1 slots"},
		{link + "; other -> map2 -> hop2 -> detect", "", `combines the signals "data" and "other"`},
		{link + "; data -> mix -> map2 -> hop2 -> detect", "", `with and without the interleaver of block "mix"`},
		{"data -> delay -> map -> hop -> detect -> meter", "", "the decisions are delayed by 1 slots"},
		{"data -> map -> scale -> hop -> detect -> meter", "", `block "scale": block "detect" is not told`},
		{"data -> map -> add -> hop -> detect -> meter; other -> map2 -> add", "", "superposition"},
		{link + "; recording -> hop", "", "put a name_signal"},
		{amplified, "af.amplifier=fixed af.mean_gain_db=0 hop.gain_db=10", "it sends 9.18 times unit energy"},
		{link + "; detect -> ack -> gate.feedback; map -> gate", "", "acknowledges every packet"},
		{link + "; map -> gate", "", "hears no acknowledgements"},
		{"data -> map -> hop -> detect -> merge -> meter; hop -> detect2 -> merge", "", "never takes another"},
		{relayed, "hop.links=a hop2.links=a hop2.nakagami_m=2", "nakagami_m: is 2"},
		{cooperating, "join.first=1 join.second=1", "first: is 1"},
		{"data -> map -> hop -> soft -> sum -> decide -> meter; other -> map2 -> hop2 -> soft2 -> sum", "", "combines the signals"},
		{"data -> xor -> map -> hop -> detect -> meter; other -> xor", "", `the signal "data^other"`},
		{"data -> own -> map -> hop -> detect -> meter", "map.modulation=bpsk", `modulation: is "qpsk"`},
	} {
		t.Run(test.want, func(t *testing.T) {
			warnings := review.Flowgraph(load(t, test.chains, test.settings)).Warnings
			if !strings.Contains(warnings.Error(), test.want) || !regexp.MustCompile(`^(my.json:\d+:\d+|--set \S+): warning: `).MatchString(warnings.Error()) {
				t.Errorf("%s with %s:\n%v", test.chains, test.settings, warnings)
			}
		})
	}
}

func TestSoundWiringsGetNoWarning(t *testing.T) {
	for _, test := range []struct{ chains, settings string }{
		{link, "modulator.modulation=bpsk demodulator.modulation=bpsk map.labels=set_partition"},
		{coded, ""},
		{coded, "map.modulation=8psk soft.modulation=8psk unmix.length=64 viterbi.packet_bits=32"},
		{"data -> encode -> unmix -> map -> hop -> soft -> mix -> viterbi -> meter", ""},
		{bicm, ""},
		{checked, "map.modulation=32psk detect.modulation=32psk"},
		{"data -> protect -> map -> hop -> detect -> meter", ""},
		{"data -> map -> hop -> detect -> map2 -> hop2 -> detect2 -> meter", "map2.modulation=16qam detect2.modulation=16qam"},
		{selected, "best.rule=max_min"},
		{selected, "relay.threshold_db=10"},
		{"other -> map2 -> hop; " + link, "detect.signal=data"},
		{link + "; recording -> name -> hop", ""},
		{amplified, "af.amplifier=fixed af.mean_gain_db=10 hop.gain_db=10"},
		{amplified + "; af -> delay -> hop", ""},
		{cooperating, ""},
		{"data -> map -> hop -> soft -> sum -> decide -> meter; data -> map2 -> hop2 -> soft2 -> sum", "map2.modulation=16qam soft2.modulation=16qam"},
		{"data -> own -> map -> hop -> soft -> unmix -> viterbi -> meter", ""},
		{"data -> encode -> map -> hop -> detect -> own -> meter", ""},
	} {
		if warnings := review.Flowgraph(load(t, test.chains, test.settings)).Warnings; len(warnings) > 0 {
			t.Errorf("%s with %s:\n%v", test.chains, test.settings, warnings)
		}
	}
}

func TestCorrectedResultsAreKnown(t *testing.T) {
	const chain = "data -> map -> hop -> sdf -> hop2 -> sdf2 -> hop3 -> detect -> meter"
	for _, test := range []struct{ chains, settings, want string }{
		{link, "", ""},
		{amplified + "; map -> hop3 -> detect", "af.amplifier=fixed", ""},
		{amplified, "af.amplifier=fixed af.mean_gain_db=0 hop.gain_db=10", ""},
		{amplified, "af.amplifier=fixed hop.gain_db=10", "af"},
		{chain, "", ""},
		{chain, "relay.amplifier=fixed", "sdf2"},
		{chain, "relay.threshold_db=5", "sdf2"},
		{interfered, "", "detect"},
		{"data -> own -> map -> hop -> detect -> meter; other -> own2 -> map2 -> hop", "", "detect"},
		{amplified + "; af -> hop3 -> detect", "", "detect"},
		{amplified + "; hop -> detect", "", "detect"},
	} {
		corrected := review.Flowgraph(load(t, test.chains, test.settings)).Corrected
		if got := strings.Join(slices.Sorted(maps.Keys(corrected)), " "); got != test.want {
			t.Errorf("%s with %s: got %v, want %q", test.chains, test.settings, corrected, test.want)
		}
	}
}

func TestRehearsalFindsWhatFailsWhileRunning(t *testing.T) {
	for _, test := range []struct{ chains, settings, want string }{
		{interfered, "other.packet_bits=16", `block "hop": sender 2 has length 8`},
		{interfered, "other.lanes=8", "equal lengths and lanes"},
		{"data -> map -> stbc -> hop -> detect -> meter", "", "put an stbc_combiner"},
		{"data -> map -> hop -> af -> stbc -> hop2 -> unstbc -> meter", "", "alamouti_transposed"},
		{bicm, "bicm.packet_bits=40", "packet_bits"},
		{link, "map.modulation=16qam", "32 bits were sent but only 16 received"},
		{link, "detect.signal=other", "no sender carries"},
		{link + "; recording -> hop2", "", ""},
		{amplified + "; af -> delay -> hop", "", ""},
	} {
		err := review.Rehearse(t.Context(), load(t, test.chains, test.settings))
		found := err != nil && strings.HasPrefix(err.Error(), "my.json:") && strings.Contains(err.Error(), test.want)
		if test.want == "" && err != nil || test.want != "" && !found {
			t.Errorf("%s with %s: got %v, want %q", test.chains, test.settings, err, test.want)
		}
	}
}

// settingsToTry returns none, and then each choice of each parameter.
func settingsToTry(params []*loader.Param) []string {
	all := []string{""}
	for _, param := range params {
		for _, choice := range param.Choices {
			all = append(all, param.Name+"="+choice)
		}
	}
	return all
}

func TestBuiltinFlowgraphsHaveNoWarningAndKeepTheirResults(t *testing.T) {
	for _, name := range loader.Builtins(flowgraphs.FS) {
		file, err := loader.Open(name, flowgraphs.FS)
		if err != nil {
			t.Fatal(err)
		}
		for _, setting := range settingsToTry(file.Params) {
			built, err := file.Load(settingsOf(setting))
			if err != nil {
				// Some choices need another parameter.
				continue
			}
			findings := review.Flowgraph(built)
			isNew := slices.Contains([]string{"single_relay", "multi_hop", "two_way", "noma_relay", "interference"}, name)
			if len(findings.Warnings) > 0 || len(findings.Corrected) > 0 && !isNew {
				t.Errorf("%s %s: %v", name, setting, findings)
			}
		}
	}
}
