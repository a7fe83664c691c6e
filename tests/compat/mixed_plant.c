#include "compat/mixed_plant.h"

const char mixed_points[] =
    "name,type,node,format,min,max,safe,source,period,class,event,unit,description,scada_address\n"
    "in.alarm,DI,panel,,,,,,,,yes,,High level\n"
    "in.bit,DI,panel\n"
    "in.u16,AI,panel,u16,0,100,,,,,,%,Drum level,input 7\n"
    "in.i16,AI,panel,i16,-50,150\n"
    "in.u32,AI,panel,u32\n"
    "in.i32,AI,panel,i32,-1000,1000\n"
    "in.f32,AI,panel,f32\n"
    "in.slow,AI,panel,,,,,,80ms\n"
    "in.soft,AI,panel,,,,,,80ms,soft\n"
    "out.bit,DO,panel\n"
    "out.lamp,LO,panel,,,,1\n"
    "out.relay,RO,panel,,,,hold\n"
    "out.u16,AO,panel,u16,,,20\n"
    "out.i16,AO,panel,i16\n"
    "out.u32,AO,panel,u32,0,1000,250\n"
    "out.i32,AO,panel,i32\n"
    "out.f32,AO,panel,f32,-100,100,hold\n"
    "horn,AO,panel,,,,7,master\n";

static bool is_local(const struct mixed_plant *plant)
{
    return strcmp(plant->link, "local") == 0;
}

void start_mixed_node(struct mixed_plant *plant, size_t node)
{
    const char *name = boiler_nodes[node];
    enum side side = plant->sides[node];
    plant->boiler.nodes[node] =
        start(name, "%s %s.ini %s --link %s -i %s", program_of(side, "vtbd"),
              side == NEW && plant->has_new_file ? "new" : "plant", name, plant->link,
              is_local(plant) ? "a" : text_of("a-%s", name));
    EVENTUALLY(run("%s get --node %s", program_of(side, "vtb"), name).status == 0);
    plant->boiler.boxes[node] = open_box(name, 0);
}

void start_mixed_plant(struct mixed_plant *plant)
{
    if (!is_local(plant)) {
        enter_network();
        for (size_t node = 0; node < BOILER_NODES; node++)
            plug('a', boiler_nodes[node]);
    }
    for (size_t node = 0; node < BOILER_NODES; node++)
        start_mixed_node(plant, node);
    await_mixed_plant(plant, CONTROL);
}

void stop_mixed_plant(const struct mixed_plant *plant)
{
    for (size_t node = BOILER_NODES; node-- > 0;)
        assert_int_equal(finish(plant->boiler.nodes[node], SIGTERM), 0);
}

void await_mixed_plant(const struct mixed_plant *plant, size_t master)
{
    for (size_t node = 0; node < BOILER_NODES; node++) {
        vtbi_box *box = plant->boiler.boxes[node];
        EVENTUALLY(follows(box, boiler_nodes[master]) && all_online(box));
    }
}
