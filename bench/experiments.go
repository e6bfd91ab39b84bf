//go:build linux

package main

import "strings"

// The built-in experiments have no twin in GNU Radio.
func init() {
	for _, experiment := range [][]string{
		{"link"},
		{"alamouti"},
		{"af_alamouti"},
		{"df_alamouti"},
		{"df_alamouti", "modulation=16qam"},
		{"df_alamouti", "decoder=ml_exact"},
		{"df_alamouti", "decoder=pl"},
		{"sdf"},
		{"sdf_nt"},
		{"rstbc"},
		{"rstbc", "relays=256"},
		{"half_rate"},
		{"arc"},
		{"coded_link"},
		{"arc_coded"},
	} {
		benchmarks = append(benchmarks, benchmark{
			name: "`" + strings.Join(experiment, " ") + "`", unit: "b", cores: 1, ours: sweeping(experiment[0], "bits", experiment[1:]...),
		})
	}
}
