package main

import (
	"errors"
	"strconv"

	"github.com/spf13/cobra"

	"github.com/sigfile-go/sigfile"
	"github.com/sigfile-go/sigfile/cmd/sigfile/internal/spec"
)

// The functions here give a command the flags of one group of Options.

// addContentFlags is for what is indexed.
func addContentFlags(c *cobra.Command, o *sigfile.Options) {
	flags := c.Flags()
	flags.BoolVar(&o.Substrings, "substrings", false, "index trigrams too, for fast prefix*, *substring* and /regexp/")
	var analyzer sigfile.AnalyzerOptions
	flags.BoolVar(&analyzer.StripAccents, "strip-accents", false, "let creme find crème")
	flags.StringSliceVar(&analyzer.StopWords, "stop-words", nil, "`words` that are not indexed")
	c.PreRun = func(*cobra.Command, []string) {
		if analyzer.StripAccents || len(analyzer.StopWords) > 0 {
			o.Analyzer = sigfile.NewAnalyzer(&analyzer)
		}
	}
}

func addCompressFlag(c *cobra.Command, o *sigfile.Options) {
	c.Flags().BoolVar(&o.Compress, "compress", false, "compress the stored records")
}

const organizationHelp = `An organization is a name, alone or with parameters; those left out are tuned.

  tiered    min-exact, width
  ssf       encoding (sc, ws, rl, bc, bit-blocks-by-part or vbc), width,
            bits-per-term, block-terms, bit-block
  bssf      width, bits-per-term
  mfsf      width, fragments (FxS+FxS...)
  gmfsf     width, fragments (FxKxNxM+...)
  sigtree   width, bits-per-term, leaf-size, page-size
  stree     width, bits-per-term, fanout, seeds (linear, quadratic or cubic)

For example: bssf:width=1200,bits-per-term=6 or mfsf:fragments=451x1+358x4`

func addOrganizationFlag(c *cobra.Command, o *sigfile.Options) {
	addFlag(c, "organization", "the `name[:key=value,...]` of the layout (default: tiered)", &o.Organization, spec.ParseOrganization)
}

// addTuningFlags is for how the signatures are made.
func addTuningFlags(c *cobra.Command, o *sigfile.Options) {
	flags := c.Flags()
	flags.Float64Var(&o.FalseDropRate, "false-drop-rate", 0, "budget: the `chance` that a record passes for a term it lacks")
	flags.Float64Var(&o.BitsPerRecord, "bits-per-record", 0, "budget: the mean `size` of a signature")
	addFlag(c, "generator", "the `way` a term picks bits: distinct (default), replacement or triplets", &o.Generator, spec.ParseGenerator)
	addFlag(c, "query-mix", "the `shares` of queries of 1, 2... terms, or lw, ud (default) or hw", &o.QueryMix, spec.ParseQueryMix)
	addPlanningFlags(c, o)
	addMemoryFlag(c, o)
}

// addPlanningFlags is for what both tuning and the stopping rule go by.
func addPlanningFlags(c *cobra.Command, o *sigfile.Options) {
	addFlag(c, "cost-model", "the `storage`: memory (default), ssd, object-storage, disk1995 or disk1999", &o.CostModel, spec.ParseCostModel)
	addFlag(c, "estimator", "the `method` that predicts false drops: ifd (default), afd or pfd:N", &o.Estimator, spec.ParseEstimator)
	c.Flags().BoolVar(&o.FullEvaluation, "full-evaluation", false, "turn the stopping rule off")
}

func addMemoryFlag(c *cobra.Command, o *sigfile.Options) {
	addFlag(c, "memory-limit", "the `size` past which scratch files are used (default: 512M)", &o.MemoryLimit, parseSize)
}

func addFlag[T any](c *cobra.Command, name, usage string, value *T, parse func(string) (T, error)) {
	c.Flags().Func(name, usage, func(s string) (err error) {
		*value, err = parse(s)
		return err
	})
}

func parseCount(s string) (int, error) {
	n, err := strconv.Atoi(s)
	if err != nil || n < 1 {
		return 0, errors.New("give a whole number, from 1")
	}
	return n, nil
}
