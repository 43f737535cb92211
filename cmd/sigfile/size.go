package main

import (
	"errors"
	"fmt"
	"math"
	"strconv"
	"strings"
)

const sizeUnits = "KMGT"

// formatSize spells a number of bytes for people.
func formatSize(bytes int64) string {
	if bytes < 1<<10 {
		return fmt.Sprintf("%d B", bytes)
	}
	size, unit := float64(bytes)/(1<<10), 0
	for ; size >= 1<<10 && unit < len(sizeUnits)-1; unit++ {
		size /= 1 << 10
	}
	return fmt.Sprintf("%.1f %ciB", size, sizeUnits[unit])
}

// parseSize reads 64M, 64MB or 64MiB, which are all the same.
func parseSize(s string) (int64, error) {
	number := strings.TrimSuffix(strings.TrimSuffix(strings.ToUpper(s), "IB"), "B")
	scale := 1.0
	for i, unit := range sizeUnits {
		if digits, ok := strings.CutSuffix(number, string(unit)); ok {
			number, scale = digits, math.Exp2(10*float64(i+1))
			break
		}
	}
	size, err := strconv.ParseFloat(strings.TrimSpace(number), 64)
	size *= scale
	if err != nil || !(size >= 1 && size < math.MaxInt64) {
		return 0, errors.New("give a size such as 256M or 2G")
	}
	return int64(size), nil
}
