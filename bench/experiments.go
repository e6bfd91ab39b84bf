//go:build linux

package main

import "strings"

// experimentTable has the built-in experiments, which have no twin in GNU Radio.
func experimentTable() table {
	t := table{title: "Built-in experiments", layout: rateAtEachLevel}
	for _, experiment := range []string{
		"link",
		"alamouti",
		"af_alamouti",
		"df_alamouti",
		"df_alamouti modulation=16qam",
		"df_alamouti decoder=ml_exact",
		"df_alamouti decoder=pl",
		"sdf",
		"sdf_nt",
		"rstbc",
		"rstbc relays=256",
		"half_rate",
		"arc",
		"coded_link",
		"arc_coded",
		"turbo_link",
		"distributed_turbo",
		"single_relay",
		"single_relay protocol=incremental_df",
		"best_relay",
		"best_relay protocol=af",
		"multi_hop",
		"two_way",
		"two_way protocol=pnc",
		"two_way protocol=anc",
		"harq",
		"noma_relay",
		"interference",
		"interference receiver=joint",
	} {
		words := strings.Fields(experiment)
		ours := simulating(words[0], "bits", words[1:]...)
		t.benchmarks = append(t.benchmarks, benchmark{name: "`" + experiment + "`", unit: "b", cores: 1, ours: ours})
	}
	return t
}
