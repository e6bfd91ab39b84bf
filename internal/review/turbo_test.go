package review_test

import "testing"

func init() {
	parts["turbo"] = `"turbo_encoder", "interleaver": "random"`
	parts["unturbo"] = `"turbo_decoder", "interleaver": "random"`
}

func TestTurboEncoderAndDecoderMustAgree(t *testing.T) {
	const whole = "data -> turbo -> map -> hop -> soft -> unturbo -> meter"
	for settings, want := range map[string]string{
		"turbo.puncture=1,1,1": "",
		"data.packet_bits=40 turbo.interleaver=lte unturbo.interleaver=lte turbo.permutation_seed=2": "",
		"turbo.permutation_seed=2":   "permutation_seed: is 1",
		"turbo.generator=17":         "generator: is 15",
		"turbo.puncture=1,1,0,1,0,1": "puncture",
		"turbo.part=first":           "part",
		"unturbo.packet_bits=30":     "set it to 32",
	} {
		expectWarning(t, whole, settings, want)
	}

	const shared = whole + "; data -> turbo2 -> map2 -> hop2 -> soft2 -> unturbo.second"
	for settings, want := range map[string]string{
		"turbo2.part=second":                           "",
		"turbo2.part=first":                            `made by block "turbo2" with "first"`,
		"turbo2.part=second turbo2.permutation_seed=2": "permutation_seed: is 1",
	} {
		expectWarning(t, shared, "turbo.part=first unturbo.part=first "+settings, want)
	}
}
