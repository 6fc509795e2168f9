"""The names and streets that generated people are given, commonest first."""

from functools import cache
from itertools import product

import numpy as np

from linkcausal.arrays import Strings


def _words(text: str) -> Strings:
    return np.array(text.split(), dtype=object)


FEMALE_NAMES = _words("""
    Mary Susan Margaret Elizabeth Sarah Patricia Linda Helen Karen Christine Barbara Jennifer Catherine Anne
    Julie Emma Janet Carol Laura Maria Deborah Jacqueline Rebecca Sandra Claire Pamela Joan Michelle Nicola
    Angela Alison Jane Amanda Victoria Rachel Dorothy Gillian Lisa Sheila Anna Joanne Maureen Sharon Diane
    Kathleen Louise Brenda Wendy Samantha Hannah Elaine Valerie Caroline Judith Fiona Ruth Frances Tracy
    Irene Charlotte Pauline Denise Jessica Sylvia Lucy Teresa Stephanie Natalie Eileen Rosemary Paula Yvonne
    Alice Marion Hazel Andrea Melanie Sophie Beverley Heather Dawn Emily Lorraine Amy Joyce Audrey Cynthia
    Monica Veronica Bridget Olivia Grace Eleanor Fatima Priya Aisha Sofia Elena Agnieszka Mei Amina Siobhan
    Ingrid Chloé Zoë Renée Inés Nadia Leila Anjali Yasmin Carmen Lucia Marta Irina Olga Keiko Ngozi Abena
    Niamh Bronwen Rhiannon Morag Imogen Harriet Miriam Naomi Esther Judy Josephine Philippa Georgina Vanessa
    Gloria Rita
""")
MALE_NAMES = _words("""
    John David Michael Peter Robert James Paul William Richard Andrew Stephen Christopher Thomas Mark
    Anthony Alan Brian Ian Daniel Kenneth Matthew George Philip Kevin Graham Martin Keith Simon Colin Edward
    Ronald Nicholas Joseph Gary Jonathan Raymond Timothy Charles Derek Stuart Patrick Neil Roger Barry
    Dennis Adam Benjamin Alexander Geoffrey Trevor Frederick Gordon Malcolm Terence Samuel Craig Roy Nigel
    Arthur Donald Eric Douglas Adrian Leonard Jason Darren Frank Norman Henry Stanley Bernard Gerald Albert
    Sean Russell Lawrence Gregory Vincent Clive Howard Victor Wayne Scott Luke Oliver Jeremy Harold Gareth
    Duncan Nathan Joshua Jack Dominic Marcus Owen Hugh Mohammed Ahmed Ali Rajesh Sanjay Wei Piotr Tomasz
    Carlos José André Søren Omar Hassan Ibrahim Yusuf Imran Arjun Vikram Luis Marco Giovanni Stefan Ivan
    Dmitri Hiroshi Kwame Emeka Declan Ciaran Rhys Dylan Angus Hamish Ewan Felix Isaac Aaron Louis Maurice
    Walter Ralph Leslie
""")
NICKNAMES = {
    pair.split(":")[0]: pair.split(":")[1]
    for pair in _words("""
        Susan:Sue Margaret:Maggie Elizabeth:Liz Patricia:Pat Christine:Chris Jennifer:Jenny Catherine:Cathy
        Deborah:Debbie Jacqueline:Jackie Rebecca:Becky Sandra:Sandy Pamela:Pam Amanda:Mandy Victoria:Vicky
        Dorothy:Dot Kathleen:Kathy Samantha:Sam Valerie:Val Judith:Judy Frances:Fran Jessica:Jess Teresa:Tess
        Stephanie:Steph Eleanor:Ellie Josephine:Jo Cynthia:Cindy John:Jack David:Dave Michael:Mike Peter:Pete
        Robert:Bob James:Jim William:Bill Richard:Rick Andrew:Andy Stephen:Steve Christopher:Chris Thomas:Tom
        Anthony:Tony Daniel:Dan Kenneth:Ken Matthew:Matt Philip:Phil Edward:Ted Ronald:Ron Nicholas:Nick
        Joseph:Joe Jonathan:Jon Raymond:Ray Timothy:Tim Charles:Charlie Benjamin:Ben Alexander:Alex
        Geoffrey:Geoff Frederick:Fred Terence:Terry Samuel:Sam Donald:Don Douglas:Doug Leonard:Len Henry:Harry
        Lawrence:Larry Gregory:Greg Joshua:Josh Albert:Bert
    """)
}
SURNAMES = _words("""
    Smith Jones Taylor Brown Williams Wilson Johnson Davies Robinson Wright Thompson Evans Walker White
    Roberts Green Hall Wood Jackson Clarke Patel Khan Lewis James Phillips Mason Mitchell Rose Davis Cox
    Alexander Campbell Moore Hughes Edwards Turner Hill Harris Cooper Ward Martin Morris King Watson Baker
    Harrison Morgan Young Allen Anderson Lee Bell Parker Scott Bennett Miller Cook Price Shaw Carter
    Richardson Bailey Kelly Murphy Griffiths Simpson Marshall Collins Gray Singh Chapman Wilkinson Foster
    Hunt Holmes Ellis Russell Webb Powell Rogers Mills Palmer Stewart Barker Knight Fisher Barnes Butler
    Harvey Lloyd Jenkins Dixon Stevens Pearson Graham Fletcher Murray Howard Reid Gibson Andrews Walsh
    Elliott Saunders Reynolds Payne Ford Fox Pearce Day Brooks West Lawrence Cole Atkinson Bradley Spencer
    Gill Dawson Ball Burton O'Brien Watts Booth Perry Ryan Grant Wells Armstrong Francis Rees Hayes Hart
    Hudson Newman Barrett Webster Hunter Gregory Carr Lowe Page Marsh Riley Dunn Woods Parsons Berry Stone
    Holland Hawkins Harding Porter Robertson Newton Oliver Reed Kennedy Bird Gardner Shah Dean Lane Cooke
    Bates Henderson Parry Burgess Bishop Walton Burns Nicholson Shepherd Ross Cross Long Freeman Warren
    Nicholls Hamilton Byrne Sutton McDonald Yates Hodgson Robson Curtis Hopkins O'Connor Harper Coleman
    Watkins Moss McCarthy Chambers O'Neill Sharp Hardy Wheeler Potter Osborne Gordon Doyle Wallace Jordan
    Hutchinson Rowe Burke Pritchard Gilbert Willis Higgins Ahmed Hussain Begum Kaur Chen Wang Nguyen Kim
    Garcia Rodriguez Fernández Silva Santos Rossi Müller Schmidt Nowak Kowalski Novak Ivanov Cohen Levy
    Okafor Mensah Adeyemi Hassan Yilmaz Sharma Gupta Tanaka Andersen Lindström Dubois Lefèvre Jansen MacLeod
    Fraser Sinclair Gallagher Quinn Brennan Sullivan Vaughan
""")

_STEMS = _words("""
    Ash Black Brad Brook Bur Cald Carl Chad Clay Cran Dal Dun East Fair Farn Fen Gold Gran Had Hal Har Hart
    Haw Hol Kings Kirk Lang Lind Lock Mar Mel Mid Mor New Nor Oak Old Pem Pen Rad Ram Red Rid Roth Rush Sal
    Sand Shel Sher Stan Stock Strat Thorn Town Wake Wal War Wes Whit Win Wool Ack Ald Apple Arm Back Bal Ban
    Bar Bax Beck Bel Bick Birch Blan Bol Bos Bram Bren Brig Broad Buck Cam Cart Chal Ches Chil Cliff Cob Col
    Cor Cot Crow Cul Dar Den Dod Dor Dray Eg Elm Em Ever Far Fel Fin Flax Fos Fro Gar Glad Glen Good Grim
    Hack Ham Hep Hig Hor Hud Hux Ing Ken Kil Kim Lam Lat Led Lil Lud Lyn Mad Mal Mer Mil Mon Nap Net Og Or
    Os Pad Pal Pick Pol Pres Quar Rain Rat Raw Rock Row Rud Sax Sed Ship Sil Skel Som Spal Stap Sum Swin Tal
    Tat Ted Til Tre Tur Up Ver Wad Wat Wel Wick Wil Yar
""")
_JOINTS = _words("er ing en el in an le ers ling o a i on is ar et ow am un es it ock y ith or al em us")
_ENDINGS = _words("""
    ton ley ford wood well worth field by ham wick more man son den land ridge stone bury croft dale shaw
    combe cott hurst brook bridge low way win mont ner ker lock stead thorpe gate side ville burn ling
""")
_STREET_NAMES = _words("""
    High Station Church Park Victoria Mill Green Manor School Queen King North South West East Chapel Bridge
    Castle Market Orchard Meadow Spring River Hill Oak Elm Willow Cedar Maple Birch Beech Chestnut Hawthorn
    Albert Windsor York Grange Abbey Priory Harbour Quarry Forge Garden Lake Forest Valley Moor Heath Union
    College Canal Ferry Granary Kiln Lime Poplar Rectory Tannery Vine Wharf
""")
_STREET_KINDS = _words("Road Street Lane Avenue Close Drive Way Crescent Gardens Terrace Place Grove")
_HOUSE_NUMBERS = 120


@cache
def surname_vocabulary(size: int) -> Strings:
    """The listed surnames, then composed ones of two parts (Ashworth) and of three (Pemberton)."""
    names = dict.fromkeys(SURNAMES)
    rng = np.random.default_rng(0)
    for parts in ((_STEMS, _ENDINGS), (_STEMS, _JOINTS, _ENDINGS)):
        if len(names) < size:
            composed = np.array(["".join(each) for each in product(*parts)], dtype=object)
            names.update(dict.fromkeys(rng.permutation(composed)))
    if not 1 <= size <= len(names):
        raise ValueError(f"There are {len(names):,} surnames to choose from, and {size:,} were asked for.")
    return np.array(list(names)[:size], dtype=object)


@cache
def street_addresses() -> Strings:
    """Every house number on every street."""
    numbers = range(1, _HOUSE_NUMBERS + 1)
    parts = product(numbers, _STREET_KINDS, _STREET_NAMES)
    return np.array([f"{number} {name} {kind}" for number, kind, name in parts], dtype=object)


def draw(vocabulary: Strings, count: int, rng: np.random.Generator, flatness: float = 10) -> Strings:
    """Draw by the Zipf-Mandelbrot law: of 100,000 surnames, the commonest has about 1% of the people."""
    weights = 1 / (np.arange(1, len(vocabulary) + 1) + flatness)
    return rng.permutation(np.repeat(vocabulary, rng.multinomial(count, weights / weights.sum())))
