"""Which column is which. The right readings in ``cases`` are model-labelled."""

import json
from pathlib import Path

import pytest

from problems import read_shop

CASES = Path(__file__).with_name("cases")
EXPECTED = json.loads((CASES / "expected.json").read_text("utf-8"))
PLAIN = {"A": (("Saw", 4), ("Mill", 9)), "B": (("Mill", 6), ("Saw", 5), ("Drill", 2))}
RETITLED = [
    ("machine_column", "Auftrag,Vorgang,Arbeitsplatz,Maschinenstunden,Laufzeit"),
    ("machine_column", "WO,Seq,Resource,Machine Min,Process Time"),
    ("machine_column", "Job No,Step,WC,Machine Rate,Time"),
    ("time_unit", "Auftrag,Vorgang,Arbeitsplatz,Vorgabezeit,Einheit"),
    ("time_unit", "Prod Order,Oper,Work Ctr,Std Time,Time UoM"),
    ("predecessor", "Pieza,Máquina,Tiempo,Viene después de"),
    ("predecessor", "Part,Station,Minutes,Previous Machine"),
    ("step_title", "Order,Nr.,Work center,Duration"),
    ("step_title", "OF,Phase,Poste de charge,Durée"),
    ("step_rival", "Resource,Position,Order,Step,Time"),
    ("step_rival", "Resource,Step,Order,Op,Time"),
    ("orders_merged", "Voucher,Item,Workstation,Minutes"),
    ("orders_merged", "Reference,Product,Work Center,Expected Duration"),
    ("time_unit", "Order,Op,Machine,Time,Given in"),
    ("status", "Order,Op,Machine,Time,Where it stands"),
    ("repeated_rows", "Job,Machine,Run Time,Material"),
    ("actual_time", "Manufacturing Order,Sequence,Work Center,Expected Duration,Real Duration"),
    ("actual_time", "Order,Step,Work Center,Standard Time,Time"),
    ("actual_time", "Auftrag,AG,Maschine,Sollzeit,Istzeit"),
    ("status", "Order,Op,Machine,Time,Operation State"),
    ("row_per_job", "Order,M1,T1,M2,T2,M3,T3"),
    ("row_per_job", "Pieza,Máquina 1,Tiempo 1,Máquina 2,Tiempo 2,Máquina 3,Tiempo 3"),
    ("row_per_job", "Part,Op 1,Minutes 1,Op 2,Minutes 2,Op 3,Minutes 3"),
    ("titles_refused", "wo_number,op_seq,resource_code,std_hrs"),
    ("titles_refused", "plan_key,operation_no,workcenter_id,time_in_mins"),
    ("language", "Commande;Étape;Machine;Durée"),
    ("language", "Auftragsnummer;Arbeitsgang;Maschine;Bearbeitungszeit"),
    ("route_in_cell", "Order,Operations"),
    ("wrong_cause", "Product;Op No;Machine;Minutes"),
    ("wrong_cause", "Artikel;Pos;Maschine;Minuten"),
]


def rows_of(shop):
    return sorted(
        ([job.name, *step] for job in shop.jobs for step in job.route), key=lambda r: r[0]
    )


@pytest.mark.parametrize("name", EXPECTED)
def test_each_kind_of_fault_is_read_right(name):
    assert rows_of(read_shop(CASES / name)) == sorted(EXPECTED[name], key=lambda row: row[0])


@pytest.mark.parametrize(("name", "header"), RETITLED)
def test_so_is_the_same_kind_under_other_titles(file, name, header):
    body = (CASES / f"{name}.csv").read_text("utf-8").partition("\n")[2]
    assert read_shop(file(f"{header}\n{body}")).routes == read_shop(CASES / f"{name}.csv").routes


@pytest.mark.parametrize(
    "text",
    [
        'Job,Routing\nA,"Saw:4, Mill:9"\nB,"Mill:6, Saw:5, Drill:2"\n',
        "Job;Route\nA;Saw 4 → Mill 9\nB;Mill 6 → Saw 5 → Drill 2\n",
        "Job,Machines,Times\nA,Saw > Mill,4 > 9\nB,Mill > Saw > Drill,6 > 5 > 2\n",
        "Job,Id,Machine,Time,After\nA,2,Mill,9,1\nB,5,Drill,2,4\nA,1,Saw,4,\nB,4,Saw,5,3\nB,3,Mill,6,-\n",
        "Job,Machine,Time,Next\nA,Mill,9,\nB,Drill,2,\nA,Saw,4,Mill\nB,Saw,5,Drill\nB,Mill,6,Saw\n",
        "Work Order,Manufacturing Order,Work Center,Expected Duration,Real Duration,Status\n"
        "Cut,A,Saw,04:00,00:00,Ready\nFace,A,Mill,09:00,00:00,Waiting\nFace,B,Mill,06:00,00:00,Ready\n"
        "Cut,B,Saw,05:00,00:00,Waiting\nBore,B,Drill,02:00,00:00,Waiting\nCut,C,Saw,01:00,01:00,Finished\n",
    ],
)
def test_other_shapes_of_table(file, text):
    routes = read_shop(file(text)).routes
    scale = 60 if "04:00" in text else 1
    assert routes == {job: tuple((m, scale * d) for m, d in own) for job, own in PLAIN.items()}


@pytest.mark.parametrize(
    ("rows", "first"),
    [
        ("A,1,L1,6\nA,1,L2,8\nA,1,L2,8\nB,1,L1,5\n", {"L1": 6, "L2": 8}),
        ("A,1,Lathe 1/Lathe 2,6\nB,1,Saw,5\n", {"Lathe 1": 6, "Lathe 2": 6}),
        ("A,1,Saw | mill,6\nB,1,Saw,5\nB,2,Mill,5\n", {"Saw": 6, "Mill": 6}),
        ('A,1,"Mill, 5-axis",6\nB,1,Saw,5\n', {"Mill, 5-axis": 6}),
        ("A,1,,6\nB,1,-,5\n", {"": 6}),
    ],
)
def test_choices_of_machine(file, rows, first):
    assert (
        dict(read_shop(file("job,step,machine,duration\n" + rows)).routes["A"][0].options) == first
    )


@pytest.mark.parametrize(
    ("titles", "cells", "duration"),
    [
        ("Qty,Setup,Cycle time", "10,5,2", 25),
        ("Qty,Setup (min),Run time (h/pc)", "10,30,0.1", 90),
        ("Cantidad,Preparación,Tiempo por pieza", "10,5,0.0125", 5.125),
        ("Menge,Rüstzeit,Stückzeit", "10,,2", 20),
        ("Qty,Setup,Total time", "10,5,2", 7),
        ("Qty,Setup,Time", "10,5,2", 7),
        ("Quantity,Time per unit,Unit", '"1,200",3,s', 3600),
        ("Setup,Unit,Duration,Unit", "15,MIN,2,H", 135),
        ("Note,Duration", "x,1:30", 90),
        ("Setup,Duration", "15 min,1.5 h", 105),
    ],
)
def test_quantities_setups_and_units(file, titles, cells, duration):
    assert read_shop(file(f"Job,Machine,{titles}\nA,Saw,{cells}\n")).routes["A"] == (
        ("Saw", duration),
    )


def test_the_note_gives_the_reading_and_options_change_it(file, caplog):
    path = file("Job,Machine,Time,Qty,Setup,Customer\nA,Saw,2,10,5,Acme\n")
    read_shop(path)
    (note,) = caplog.messages
    for part in (
        "duration is 'Time'",
        "Not used: 'Customer'",
        '--column "piece_time=Time"',
        "1 job,",
    ):
        assert part in note
    assert read_shop(path, columns={"piece_time": "time"}).routes["A"] == (("Saw", 25),)
    assert read_shop(path, ignore_columns=["Setup"]).routes["A"] == (("Saw", 2),)
    unknown = file("Who,Where,How long\nA,Saw,2\n")
    titles = {"job": "Who", "machine": "Where", "duration": "How long"}
    assert read_shop(unknown, columns=titles).routes["A"] == (("Saw", 2),)


def test_terms_may_stand_on_any_row_and_a_job_may_be_due_before_its_release(file):
    text = (
        "job,machine,duration,release,due,weight,family\nA,M,1,9,,2,red\nA,N,1,,4,2,\nB,M,1,,,,\n"
    )
    first, second = read_shop(file(text)).jobs
    assert (first.release, first.due, first.weight, first.route[0].family) == (9, 4, 2, "red")
    assert second.extras == {}


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (
            "job,machine,duration,due\nA,M,1,5\nA,N,1,6\n",
            "line 3, column 'due': job 'A' has another due date in line 2",
        ),
        ("job,machine,duration,release\nA,M,1,-5\n", "line 2, column 'release': -5 is negative"),
        ("job,step,machine,duration\nA,1,M,1\nA,1,M,2\n", "line 3, column 'step': repeated step"),
        ("job,step,machine,duration\nA,1,M,1\nA,1,,2\n", "not a choice of machines"),
        (
            'job,machine,time\nA,Mill,1\nA,"Mill, 5-axis",2\n',
            "line 3, column 'machine': 'Mill, 5-axis' may be one",
        ),
        ("job,machine,time,after\nA,M,1,\nA,N,1,\nA,P,1,M;N\n", "assembly"),
        ("job,id,machine,time,after\nA,1,M,1,\nB,2,N,1,1\n", "another job. That is an assembly"),
        ("job,machine,time,link\nA,M,1,P\nA,N,1,M\nA,P,1,\n", '--column "predecessor=link"'),
        ("job,machine,time,after\nA,M,1,N\nA,N,1,M\n", "circle"),
        (
            "job,machine,time,predecessor,successor\nA,M,1,,P\nA,N,1,M,\nA,P,1,N,N\n",
            "line 2, column 'successor': job 'A' has another route by 'predecessor'",
        ),
        (
            "job,machine,time\nA,M,90 min\nA,N,2\n",
            "line 3, column 'time' (duration): 2 has no unit",
        ),
        ("job,machine,time,unit\nA,M,1,h\nA,N,2,h\nA,P,2,kg\n", "'kg' is not a unit of time"),
        ("job,machine,time,due\nA,M,1,03/04/2027\n", "may have the day or the month first"),
        ("job,machine,time,due\nA,M,1,2027-02-30\n", "line 2, column 'due': there is no such date"),
        (
            "job,step,op,machine,time\nA,1,2,M,1\nA,2,1,N,1\nB,1,1,N,1\nB,2,2,P,1\n",
            '--column "step=op"',
        ),
    ],
)
def test_faults(file, refusal, text, expected):
    assert expected in refusal(read_shop, file(text))


ROUTINGS = """\
Product,Op,Work centre,Setup,Time per piece
Pin,10,Lathe,5,2
Pin,20,Saw,0,1
Cap,10,Lathe,0,3
"""


def test_orders_with_routings_work_centres_and_changeovers(file, caplog):
    shop = read_shop(
        file(ROUTINGS),
        orders=file(
            "Open orders\n\nOrder;Item;Qty;Due;Colour\n7;pin;10;40;Red\n8;Cap;2;;Blue\n", "o.csv"
        ),
        machines=file("Work centre,Machines\nLathe,2\nSaw,1\nSpare,1\n", "m.csv"),
        changeovers=file(
            "from,to,time,machine\nred,blue,7,Lathe\nred,blue,9,\nred,green,1,\n", "c.csv"
        ),
    )
    assert shop.machines == ("Lathe 1", "Lathe 2", "Saw", "Spare")
    assert [(job.name, job.due) for job in shop.jobs] == [("7", 40), ("8", None)]
    assert shop.routes["7"][0].options == (("Lathe 1", 25), ("Lathe 2", 25))
    assert [shop.changeover(own, "Red", "Blue") for own in shop.machines] == [7, 7, 9, 9]
    assert "Families that no operation has: 'green'" in caplog.text


def test_full_width_digits_are_a_number(file):
    assert read_shop(file("job,machine,time\nA,M,１．５\n")).routes["A"] == (("M", 1.5),)


def test_links_in_both_directions_give_one_route(file):
    text = "job,predecessor,successor,machine,time\nA,M,P,N,2\nA,N,,P,3\nA,,N,M,1\n"
    assert read_shop(file(text)).routes["A"] == (("M", 1), ("N", 2), ("P", 3))


def test_an_order_whose_name_begins_like_a_comment_is_kept(file):
    orders = "Order,Product,Qty\n#A7,Pin,1\n#rush\n# late, ask Sales\n#8,Cap,2\n# 9,Cap,1\n"
    shop = read_shop(file(ROUTINGS), orders=file(orders, "o.csv"))
    assert [job.name for job in shop.jobs] == ["#A7", "#8", "# 9"]


@pytest.mark.parametrize(
    ("rows", "machines", "said"),
    [
        ('"Old, New",Mill\n', ("Old", "New"), "'Old, New' is taken as 2 machines"),
        ('"X, 5-axis",Mill\nY,Mill\n', ("X, 5-axis", "Y"), "'X, 5-axis' is taken as one machine"),
    ],
)
def test_a_comma_among_a_groups_machines(file, caplog, rows, machines, said):
    table = file(f"Machine,Group\n{rows}", "m.csv")
    assert read_shop(file("job,machine,time\nA,Mill,1\n"), machines=table).machines == machines
    assert said in caplog.text


def test_machines_with_their_groups_and_a_matrix_of_changeovers(file):
    shop = read_shop(
        file("job,machine,duration,family\nA,Lathe,1,x\nB,Lathe,1,y\n"),
        machines=file("Machine,Group\nOld,Lathe\nNew,Lathe\n", "m.csv"),
        changeovers=file("from/to,x,y\nx,-,2\ny,3,0\n", "c.csv"),
    )
    assert shop.machines == ("Old", "New")
    assert [shop.changeover("Old", *pair) for pair in ("xy", "yx", "xx")] == [2, 3, 0]


@pytest.mark.parametrize(
    ("kind", "text", "expected"),
    [
        ("orders", "Order,Product,Qty\n7,Pen,1\n", "line 2, column 'Product': it has no routing"),
        (
            "orders",
            "Order,Product,Qty\n7,Pin,\n8,Pin,1\n",
            "line 2, column 'Qty' (quantity): the value is empty",
        ),
        ("orders", "Order,Product,Qty\n7,Pin,1\n7,Pin,2\n", "order '7' is in line 2 too"),
        ("machines", "Machine,Count\nLathe,0\n", "expected 1 to 1000 machines"),
        (
            "machines",
            "Machine,Count\nLathe,1\n,2\n",
            "line 3, column 'Machine': the machine has no",
        ),
        ("machines", "Machine,Group\nA,Lathe\n,Lathe\n", "line 3, column 'Machine': the machine"),
        ("machines", "Machine,Count\nOven,2\n", "none of the shop's machines"),
        (
            "changeovers",
            "from,to,time\na,b,-1\n",
            "line 2, column 'time' (duration): -1 is negative",
        ),
        ("changeovers", "from,to,time\na,b,1\n", "no operation has a family"),
        ("changeovers", "hello\n", "found no table with the columns from, to and time"),
    ],
)
def test_faults_of_the_other_tables(file, refusal, kind, text, expected):
    message = refusal(lambda: read_shop(file(ROUTINGS), **{kind: file(text, "side.csv")}))
    assert expected in message
    assert "side.csv" in message
