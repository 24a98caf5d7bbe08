"""Common given names that are seldom surnames, without accents. They only steer a guess."""

GIVEN_NAMES = frozenset(
    """
    aaron abel abigail abraham adan adolfo adrian adriana agustin alan alba alberto aldo alejandra
    alejandro alex alexander alexis alfonso alfredo alicia alma alvaro amanda amy ana andrea andres
    andrew angel angela angeles angelica ann anna anne anthony antonia antonio araceli armando
    arturo ashley aurora barbara beatriz benjamin berenice bertha betty blanca brenda brian camila
    camilo carla carlos carmen carol carolina catalina catherine cecilia cesar charles christian
    christopher clara claudia concepcion consuelo cristian cristina daniel daniela david deborah
    diana diego dolores donald donna dulce edgar edith eduardo edward edwin efrain elena elisa
    elizabeth elsa elvira emilia emiliano emilio emily emma enrique eric erick erika ernesto
    esperanza esteban estela esther eugenia eugenio eva fabian fabiola federico felipe fernanda
    fernando francisca francisco gabriel gabriela gary george gerardo german gilberto gloria
    gonzalo graciela gregorio guadalupe guillermo gustavo hector helen hilda horacio hugo humberto
    ignacio ines irene irma isaac isabel ismael israel ivan jacob jaime james jane janet jason
    javier jazmin jeffrey jennifer jessica jesus jimena joaquin joel john jonathan jorge jose
    josefa josefina joseph joshua josue juan juana julia julian juliana julio karen karina karla
    kenneth kevin kimberly laura leonardo leticia lidia lilia liliana linda lisa lorena lourdes
    lucia luis luisa luz lynn ma magdalena manuel manuela marcela marcelo marco marcos margaret
    margarita maria mariana maribel maricela marie marina mario marisol mark marta martha mary
    mateo matias matthew mauricio mayra melissa mercedes michael michelle miguel miriam moises
    monica nancy natalia nicholas nicolas nicole noe noemi nora norma octavio olga olivia omar
    orlando oscar pablo pamela paola patricia patricio patrick paul paula paulina pedro peter pilar
    rafael ramiro ramon raquel raul rebeca rebecca rene ricardo richard robert roberto rocio
    rodolfo rodrigo rogelio ronald rosa rosalia rosario ruben ruth ryan salvador samuel sandra
    santiago sara sarah saul sebastian sergio sharon silvia socorro sofia soledad sonia stephanie
    stephen steven susan susana teresa timothy tomas ulises valentina valeria vanessa veronica
    vicente victor victoria virginia viviana william ximena yesenia yolanda
    """.split()
)
