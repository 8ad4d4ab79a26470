package results

// The columns of sleep and of the bill.
var (
	AsleepS     = column("asleep_s", "s", "Time asleep", "How long the box slept. That is no part of `up_s`")
	KeptAwakeS  = column("kept_awake_s", "s", "Time kept awake", "The part of `up_s` for which it was kept awake only for others")
	AwakeJ      = column("awake_j", "J", "Energy of staying awake", "Modelled energy that this adds to standby")
	EdgeJ       = column("edge_j", "J", "Edge server energy", "Modelled energy of the server of an edge cache or a tracker. No part of `marginal_j`")
	TotalJ      = column("total_j", "J", "Total energy", "The whole bill: `marginal_j + core_j + edge_j + origin_j`")
	TotalJPerGB = column("total_j_per_gb", "J/GB", "Total energy a gigabyte", "`total_j` for each 10⁹ of `delivered_bytes`")

	Term        = column("term", "", "", "The column of the summary to which the item adds")
	Coefficient = column("coefficient", "", "", "Its key")
	Value       = column("value", "", "", "The value in force. Where the devices set it, their mean by amount")
	Low         = column("low", "", "", "The low value of the coefficient")
	High        = column("high", "", "", "Its high value")
	Amount      = column("amount", "", "", "What the run used")
	Unit        = column("unit", "", "", "The unit of that")
	Joules      = column("joules", "J", "", "`value` times `amount`")
)

// BillMetrics follow all other metrics, in the summary, the timeline and classes.csv.
var BillMetrics = []string{AsleepS, KeptAwakeS, AwakeJ, EdgeJ, TotalJ}
